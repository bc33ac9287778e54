import { truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { readTasks } from "../../src/batch/task-file.ts";
import { makeWorld } from "../support/world.ts";
import { lines } from "./support.ts";

const read = (name, content, template) => readTasks(makeWorld().write(name, content), template);
const a = { id: "a", goal: "A" };

test.each([
  [`${lines([a])}\n{"id": "b",`, /line 3: .*one JSON object/],
  [lines([a, a]), /line 2: the id "a" is already on line 1/],
  [lines([a, { id: "b", goal: "B", after: ["z"] }]), /line 2: "after" names "z"/],
  [
    lines([
      { id: "x", goal: "X", after: "b" },
      { ...a, after: ["b"] },
      { id: "b", goal: "B", after: ["a"] },
    ]),
    /line 3: .*b after a after b/,
  ],
  [lines([{ ...a, after: ["a"] }]), /line 1: .*cycle: a after a/],
  [lines([{ ...a, function: "f" }]), /line 1: .*not both/],
  [lines([{ ...a, depends_on: [] }]), /line 1: a task has no "depends_on"/],
  [lines([{ ...a, priority: "high" }]), /line 1: "priority" cannot be "high"/],
  [
    `{"id":"a","function":"f","arguments":{"x":${"[".repeat(50_000)}${"]".repeat(50_000)}}}`,
    /line 1: it is nested too deeply/,
  ],
  ["[]", /line 1: it is no task/],
  ["\n", /holds no task/],
])("a bad file of JSON lines is refused: %#", (content, message) => {
  expect(() => read("t.jsonl", content)).toThrow(message);
});

test.each([
  ['id,file\n1,"two\nlines"\n1,b\n', /line 4: the id "1" is already on line 2/],
  ["id,file\n1,a,b\n", /line 2: it has 3 cells/],
  ['id,file\n1,a\n2,"b\n3,c\n', /line 3: a quote is never closed/],
  ["id,path\n1,a\n", /line 1: the columns are id, path. --goal names "file"/],
  ["id,file\n1,\n", /line 2: all that --goal takes/],
  [Buffer.from("id,file\n1,\xcc\xe0\xf0\xf2.csv\n", "latin1"), /line 2: its code page is not known/],
  ["PK\x03\x04", /is a workbook/],
])("a bad CSV is refused: %#", (content, message) => {
  expect(() => read("t.csv", content, "Read {{file}}")).toThrow(message);
});

test("a file past the size limit is refused unread", () => {
  const file = makeWorld().write("t.jsonl", "");
  truncateSync(file, 51 * 2 ** 20);
  expect(() => readTasks(file)).toThrow("larger than 50 MB");
});

test.each([
  ["plain", 'id,file name\n007,"café, {{id}} $&"\n'],
  ["Excel's UTF-8", '\ufeffID,File Name,,\r\n007,"café, {{id}} $&",,\r\n,,,\r\n'],
  ["a European locale", Buffer.from("sep=;\r\nid;file name\r\n007;café, {{id}} $&\r\n", "latin1")],
  [
    "Unicode text, under a title",
    Buffer.from("\ufeffMarch\r\n\r\nid\tfile name\r\n007\tcafé, {{id}} $&\r\n", "utf16le"),
  ],
])("a CSV saved as %s gives the same task", (_, content) => {
  expect(read("t.csv", content, "Read {{ file name }}.")).toMatchObject([{ id: "007", goal: "Read café, {{id}} $&." }]);
});

test("a chain of 20,000 tasks is no trouble", () => {
  const chain = Array.from({ length: 20_000 }, (_, id) => ({ id, goal: "Go", after: id > 0 ? [id - 1] : [] }));
  expect(read("t.jsonl", lines(chain.reverse()))).toHaveLength(20_000);
});

test.each([
  ["depends on", "after"],
  ["Depends_On", "after"],
  ["afer", "after"],
  ["priorty", "priority"],
  ["prioirty", "priority"],
  ["working dir", "cwd"],
])("a CSV column %s is refused with the name that it is like", (name, meant) => {
  expect(() => read("t.csv", `id,goal,${name}\na,A,1\n`)).toThrow(`Name the column "${meant}"`);
});

test("unrelated CSV columns are ignored, and one that the goal uses is data", () => {
  expect(read("t.csv", "id,goal,owner,notes,alter,goals met\na,A,1,2,3,4\n")).toMatchObject([a]);
  expect(read("t.csv", "id,args\na,A\n", "{{args}}")).toMatchObject([a]);
});
