import { expect, test } from "vitest";
import { answer, command, commands, lastTurn, memoryOf, plan } from "../support/replies.ts";
import { previewing } from "../support/viewing.ts";
import { makeWorld } from "../support/world.ts";

const ACCENT_APART = "Café.csv".normalize("NFD");
const FILES = [
  ...["a.csv", "data.csv", "old/data.csv", "My Files/Q1 sales (1).CSV", "Bob's list.txt", "数据/销售.csv"],
  ...["ledger", "exports/march", ACCENT_APART, ".env", "old/.token.txt"],
];

test.each([
  ["Total data.csv.", ["data.csv"]],
  ["Total old/data.csv, not data.csv.bak", ["old/data.csv"]],
  ["Join ./data.csv, a.csv and data.csv", ["./data.csv", "a.csv"]],
  ["Total My Files/Q1 sales (1).CSV by Bob's list.txt", ["My Files/Q1 sales (1).CSV", "Bob's list.txt"]],
  [String.raw`Total My\ Files/Q1\ sales\ \(1\).CSV`, ["My Files/Q1 sales (1).CSV"]],
  ["请汇总数据/销售.csv和a.csv的金额", ["数据/销售.csv", "a.csv"]],
  ["Read “Café.csv”, `ledger` and exports/march", ["Café.csv", "ledger", "exports/march"]],
  ["Keep a ledger, with .env and old/.token.txt", []],
])("the goal %s has previews of just the files that it names", async (goal, names) => {
  const world = makeWorld();
  for (const name of FILES) world.write(name, "x");

  const previewed = (await previewing(world, goal)).match(/^.*(?= \(1 bytes\) begins)/gm) ?? [];

  expect(previewed.map((name) => name.normalize())).toEqual(names);
});

test("a goal and view both take ~ for the home folder", async () => {
  const world = makeWorld();
  world.write("../user/Downloads/bank March.csv", "day,sum\n");
  const view = command("view", { path: "~/Downloads/bank March.csv" });
  const { requests } = await world.serve({
    jarvis_plan: [plan(["Look"], view)],
    jarvis_commands: [commands(answer())],
  });

  await world.cli(["--yes", "Total ~/Downloads/bank March.csv for me"]);

  expect(memoryOf(requests[0])).toContain("~/Downloads/bank March.csv (8 bytes) begins");
  expect(lastTurn(requests[1])).toContain("day,sum");
});
