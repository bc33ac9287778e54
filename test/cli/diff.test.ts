import { execa } from "execa";
import { expect, test } from "vitest";
import { answer, coderJob, commands, plan, python } from "../support/replies.ts";
import { worldMadeBy } from "../support/viewing.ts";
import { eventsIn, makeWorld } from "../support/world.ts";

test("diff gives a patch that applies, with tables by their shape and binary files by their size", async () => {
  const world = makeWorld();
  const before = { "my notes.txt": "a\r\nb\r\n", "old.txt": "old", "t.csv": 'x;y\n"1\n1";2\n' };
  for (const [name, text] of Object.entries(before)) world.write(name, text);
  const code = `import os, openpyxl
open("my notes.txt", "wb").write(b"a\\r\\nc")
open("t.csv", "a").write("3;4\\n")
open("new.txt", "w").write("new\\n")
open("z.bin", "wb").write(bytes(range(9)))
os.remove("old.txt")
book = openpyxl.Workbook(); book.active.append(["a", "b"]); book.active.append([1, 2]); book.save("z.xlsx")`;
  await world.run(coderJob(commands(python(code))));

  const { stdout, stderr } = await world.cli(["diff"], { stripFinalNewline: false });

  expect(stdout).toContain("Binary file z.bin was made: 9 bytes");
  expect(stderr).toBe("t.csv: 1 → 2 rows, 2 → 2 columns\nz.xlsx: Sheet: 1 row, 2 columns\n");
  await execa("git", ["apply", "--reverse", "--exclude=z.*"], { cwd: world.cwd, input: stdout });
  expect([...Object.keys(before).map(world.read), world.has("new.txt")]).toEqual([...Object.values(before), false]);
});

test("diff names the cells of a workbook that changed, and a new row does not make those below it differ", async () => {
  const save = (rows) => `import pandas as pd
pd.DataFrame(${JSON.stringify(rows)}, columns=["item", "amount"]).to_excel("b.xlsx", sheet_name="Data", index=False)`;
  const [tea, jam, rye, oil] = ["Tea", "Jam", "Rye", "Oil"].map((item) => [item, 1.5]);
  const world = await worldMadeBy(save([tea, jam, rye]));
  await world.run(coderJob(commands(python(save([oil, tea, jam, ["Rye", 15]])))));

  expect((await world.cli(["diff"])).stderr.split("\n")).toEqual([
    "b.xlsx: Data: 3 → 4 rows, 2 → 2 columns",
    "b.xlsx: Data row 2 (new): Oil | 1.5",
    "b.xlsx: Data B5: 1.5 → 15",
  ]);
});

test("a batch is one line in the list of runs, with the cost of all its tasks", async () => {
  const world = makeWorld();
  await world.serve(() => plan(["Answer"], answer()));
  world.write("tasks.jsonl", '{"goal": "One"}\n{"goal": "Two"}\n{"goal": "Three"}\n');
  await world.cli(["batch", "tasks.jsonl", "--out", "results.jsonl"]);

  expect(eventsIn((await world.cli(["runs", "--json"])).stdout)).toMatchObject([
    { status: "done", goal: "Batch tasks.jsonl: 3 of 3 runs done", usage: { calls: 3 } },
  ]);
});
