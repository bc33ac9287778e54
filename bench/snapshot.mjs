// What snapshots add to a run of one snippet, in a folder of 10,000 files.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { coderRun } from "./support/coder-run.mjs";
import { makePlace, median, printTable } from "./support/measure.mjs";

const ROUNDS = 7;
const [empty, full] = [makePlace(), makePlace()];
for (let file = 0; file < 10_000; file++) {
  mkdirSync(join(full.cwd, `folder${file % 100}`), { recursive: true });
  writeFileSync(join(full.cwd, `folder${file % 100}`, `file${file}.txt`), `line of file ${file}\n`.repeat(100));
}

const time = async (place) => (await coderRun(place, "true")).ms;
await time(empty);
const first = await time(full);
const rounds = [];
for (let round = 0; round < ROUNDS; round++) rounds.push([await time(empty), await time(full)]);

const [base, unchanged] = [0, 1].map((index) => median(rounds.map((round) => round[index])));
printTable(
  ["Folder", "Run, ms", "Added, ms"],
  [
    ["empty", base, ""],
    ["10,000 files, first run", first, first - base],
    ["10,000 unchanged files", unchanged, unchanged - base],
  ],
);
