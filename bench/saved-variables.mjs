// What saving the variables adds to a whole run. The target is 10% in both cases.
// Usage: node bench/saved-variables.mjs [rounds] [a word of the case's name]
import { statSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { makePlace, median, printTable, ROOT } from "./support/measure.mjs";
import { jarvisReply, startMock } from "./support/mock.mjs";

const ROUNDS = Number(process.argv[2] ?? 3);
const TABLE = `import numpy as np, pandas as pd
table = pd.DataFrame(np.random.default_rng(1).random((2_500_000, 9)))
table["shop"] = pd.Categorical.from_codes(np.arange(len(table)) % 3, ["north", "south", "east"])
table["order"] = np.arange(len(table))`;
const CASES = {
  "500 small steps": Array.from({ length: 500 }, (_, step) => `x${step % 20} = ${step}; print(${step})`),
  "20 steps of 1 s, 200 MB table": Array.from(
    { length: 20 },
    (_, step) => `${step === 0 ? TABLE : ""}\nimport time; time.sleep(1); table.iloc[0, 0] = ${step}; print(${step})`,
  ),
};

async function timeOf(snippets, mode) {
  const mock = await startMock((count) =>
    count > snippets.length
      ? jarvisReply("finish", { summary: "Ran them." })
      : jarvisReply("run_code", { language: "python", code: snippets[count - 1] }),
  );
  const place = makePlace();
  const { ms } = await place.measure([join(ROOT, "bench/agents/jarvis-snippets.mjs"), mode], {
    OPENAI_BASE_URL: mock.url,
  });
  mock.close();
  const [store] = globSync("**/variables.pickle", { cwd: place.root, dot: true, absolute: true });
  if (Boolean(store) !== (mode === "saved")) throw new Error(`The ${mode} run left ${store ?? "no store"}.`);
  return { ms, megabytes: store ? statSync(store).size / 1e6 : 0 };
}

const rows = [];
for (const [name, snippets] of Object.entries(CASES).filter(([name]) => name.includes(process.argv[3] ?? ""))) {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++)
    rounds.push({ unsaved: await timeOf(snippets, "unsaved"), saved: await timeOf(snippets, "saved") });
  const [unsaved, saved] = ["unsaved", "saved"].map((mode) => median(rounds.map((round) => round[mode].ms)));
  rows.push([name, unsaved, saved, saved / unsaved, rounds[0].saved.megabytes]);
}
printTable(["Run", "Unsaved, ms", "Saved, ms", "Ratio", "Store, MB"], rows);
