// Start-up, the time for a step and the installed size, in turns with another built checkout. OTHER_CHECKOUT names it.
import { join, resolve } from "node:path";
import { execa } from "execa";
import { makePlace, median, printTable, ROOT } from "./support/measure.mjs";
import { jarvisReply, startMock } from "./support/mock.mjs";

if (!process.env.OTHER_CHECKOUT) throw new Error("Set OTHER_CHECKOUT to a built checkout of another commit.");
let requestedAt;
const mock = await startMock(() => {
  requestedAt ??= performance.now();
  return jarvisReply("final_answer", { answer: "Hello." });
});
const sides = await Promise.all(
  [ROOT, resolve(process.env.OTHER_CHECKOUT)].map(async (root) => ({
    ...{ root, cli: join(root, "dist/jarvis.cjs"), place: makePlace() },
    ...(await import(join(root, "bench/support/long-run.mjs"))),
  })),
);

async function inTurns(rounds, measure) {
  const figures = sides.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, side] of sides.entries()) figures[index].push(await measure(side));
  const [ours, theirs] = figures.map(median);
  return [ours, theirs, ours / theirs];
}

async function firstRequest({ cli, place }) {
  requestedAt = undefined;
  const start = performance.now();
  await place.node([cli, "--yes", "Say hello"], { OPENAI_BASE_URL: mock.url });
  return requestedAt - start;
}

async function size({ root, place }) {
  const npm = (...args) => execa("npm", [...args, "--silent", "--ignore-scripts"], { cwd: root });
  const { stdout: tarball } = await npm("pack", "--pack-destination", place.root);
  await npm("install", "--prefix", place.cwd, "--omit=optional", "--prefer-offline", join(place.root, tarball));
  return Number.parseInt((await execa("du", ["-sk", join(place.cwd, "node_modules")])).stdout, 10) / 1024;
}

printTable(
  ["Work", "This", "Other", "Ratio"],
  [
    ["`--version`, ms", ...(await inTurns(31, async ({ cli, place }) => (await place.node([cli, "-V"])).durationMs))],
    ["to the first request, ms", ...(await inTurns(61, firstRequest))],
    ["a step of 500, ms", ...(await inTurns(11, async ({ longRun }) => (await longRun("jarvis", 500)).msAStep))],
    ["installed, MiB", ...(await inTurns(1, size))],
  ],
);
mock.close();
