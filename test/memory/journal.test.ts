import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Journal, readJournal } from "../../src/memory/journal.ts";
import { temporaryFolder } from "../support/world.ts";

const HEADER = { id: "a", goal: "g", cwd: "/", boss: "jarvis", startedAt: "", options: {} };

function journalWith(results, file = join(temporaryFolder(), "journal.jsonl")) {
  const journal = Journal.create(file, HEADER);
  for (const [index, result] of results.entries()) journal.append({ key: `step#${index}`, result });
  journal.close();
  return file;
}

test("a journal cut at any byte opens with every whole entry, and can be added to", () => {
  const folder = temporaryFolder();
  let count = 0;
  fc.assert(
    fc.property(fc.array(fc.string({ unit: "binary" })), fc.nat(), (results, pick) => {
      const file = journalWith(results, join(folder, String(count++)));
      const bytes = readFileSync(file);
      const headerEnd = bytes.indexOf("\n") + 1;
      const kept = bytes.subarray(0, headerEnd + (pick % (bytes.length - headerEnd + 1)));
      writeFileSync(file, kept);

      const { journal } = Journal.reopen(file);
      journal.append({ key: "next", result: "added" });
      journal.close();

      const whole = kept.filter((byte) => byte === 10).length - 1;
      expect(readJournal(file).entries.map(({ result }) => result)).toEqual([...results.slice(0, whole), "added"]);
    }),
  );
});

test.each(["{broken", "null", "[]", "\0\0\0", ""])(
  "a damaged line (%j) is named, and the file is left alone",
  (line) => {
    const file = journalWith(["first"]);
    appendFileSync(file, `${line}\n{"at":1,"key":"later"}\n{"half`);
    const before = readFileSync(file);

    expect(() => Journal.reopen(file)).toThrow(/damaged at line 3/);
    expect(readFileSync(file)).toEqual(before);
  },
);

test("a journal from a later version is refused", () => {
  const file = journalWith([]);
  writeFileSync(file, readFileSync(file, "utf8").replace('"version":2', '"version":3'));

  expect(() => readJournal(file)).toThrow(/newer Jarvis/);
});

test.each([
  [{ ok: true, completedLines: 1 }, [], {}],
  [{ ok: false, completedLines: 1 }, ["Timed out: stopped after 5 s."], { cutShort: "stopped" }],
  [{ ok: false }, ["Python died."], { cutShort: "died" }],
  [{ ok: true, completedLines: 1 }, ["Before this snippet: Python died."], { hadDied: true }],
])("a snippet in a journal of version 1 says how it ended: %j with %j", (ran, notices, ending) => {
  const file = join(temporaryFolder(), "journal.jsonl");
  const lines = [
    { format: "jarvis-journal", version: 1, ...HEADER },
    { at: 1, key: "jarvis/run_code#1:effect#1", result: { notices } },
    { at: 2, key: "jarvis/run_code#1!code.ran#1", event: ran },
  ];
  writeFileSync(file, lines.map((line) => `${JSON.stringify(line)}\n`).join(""));

  expect(readJournal(file).entries[1].event).toEqual({ ...ran, ...ending });
});
