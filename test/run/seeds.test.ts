import { expect, test } from "vitest";
import { randomReplay } from "../support/random-replay.ts";
import { randomUndo } from "../support/random-undo.ts";
import { makeWorld } from "../support/world.ts";

const seeds = (few) => Array.from({ length: Number(process.env.JARVIS_TEST_SEEDS ?? few) }, (_, index) => index + 1);
const LONGEST_MS = 3_600_000;

function tally(name, outcomes) {
  const counts = {};
  for (const outcome of outcomes) counts[outcome] = (counts[outcome] ?? 0) + 1;
  if (process.env.JARVIS_TEST_SEEDS) console.log(name, counts);
  return counts;
}

test("after undo, each content is back or named as lost, and no only copy is removed", {
  timeout: LONGEST_MS,
}, async () => {
  const results = [];
  for (const seed of seeds(25)) results.push(await randomUndo(makeWorld(), seed));

  expect(results.flatMap(({ problems }) => problems)).toEqual([]);
  // Keeping everything, and calling everything lost, would pass the above.
  const counts = tally(
    "undo",
    results.map(({ isWhole }) => (isWhole ? "whole" : "partial")),
  );
  expect(counts.whole).toBeGreaterThan(results.length / 5);
});

test("a replay or an export on the same input gives the same files, or does not succeed", {
  timeout: LONGEST_MS,
}, async () => {
  const results = [];
  for (const seed of seeds(4)) results.push(await randomReplay(makeWorld(), seed));

  const [replays, exports] = ["replay", "export"].map((way) =>
    tally(
      way,
      results.map((result) => result[way]),
    ),
  );
  expect(Object.keys({ ...replays, ...exports }).filter((outcome) => outcome.startsWith("seed"))).toEqual([]);
  expect(replays.same).toBeGreaterThan(results.length / 2);
});
