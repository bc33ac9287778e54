import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { describeEdit, formatPlan, newSteps } from "../../src/memory/plan.ts";
import { PlanFile } from "../../src/memory/plan-file.ts";
import { parsePlan, parseWholePlan, tickSteps } from "../../src/memory/plan-markdown.ts";
import { temporaryFolder } from "../support/world.ts";

const STEPS = [
  { text: "Load café.csv", done: false },
  { text: "Plot it", done: false },
];
const CLEAN = "- [ ] Load café.csv\n- [ ] Plot it\n";

test.each([
  ["stars", "* Load café.csv\n* Plot it"],
  ["numbers", "1. Load café.csv\n2) Plot it"],
  ["numbers with no space", "1.Load café.csv\n2.Plot it"],
  ["bare lines", "Load café.csv\nPlot it  "],
  ["boxes typed in a hurry", "-[] Load café.csv\n[ ] Plot it"],
  ["a heading, a comment and blank lines", `# Plan\n\n<!-- a\n- note -->\n\n${CLEAN}\n- [ ]\n---\n`],
  ["a title", `My plan:\n${CLEAN}`],
  ["an underlined title", `Plan\n====\n${CLEAN}`],
  ["an indented list", "    - Load café.csv\n    - Plot it"],
  ["a BOM and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(CLEAN, "latin1")],
])("reads a plan with %s", (_, content) => {
  const path = join(temporaryFolder(), "plan.md");
  writeFileSync(path, content);

  expect(new PlanFile(path, "jarvis").read()).toEqual(STEPS);
});

test("sub-bullets belong to their step, and [X] is done", () => {
  expect(parsePlan("- [X] Load\n  - skip 2 rows\n\t* as text\n- [x](y) is a link\n3.5 million rows")).toEqual([
    { text: "Load", done: true, details: ["- skip 2 rows", "* as text"] },
    { text: "[x](y) is a link", done: false },
    { text: "3.5 million rows", done: false },
  ]);
});

test("of two steps with the same text, the right one is ticked", () => {
  expect(tickSteps("- Test\n- Fix\n- Test", newSteps(["Test", "Fix", "Test"]), [2])).toBe("- Test\n- Fix\n- [x] Test");
});

test("a change of order alone counts as an edit", () => {
  expect(describeEdit(STEPS, STEPS.toReversed())).toEqual(["Changed the order of the steps"]);
});

test("whatever steps a model writes are read back the same", () => {
  const texts = fc.array(
    fc.oneof(fc.string({ unit: "grapheme" }), fc.string(), fc.constantFrom("(a) b", "# x", "<!--", "---")),
  );
  fc.assert(fc.property(texts, (list) => void expect(parsePlan(formatPlan(newSteps(list)))).toEqual(newSteps(list))));
});

test("a tick changes one step of any file, and nothing else", () => {
  const pieces = fc.constantFrom("- ", "* ", "1. ", "[ ] ", "[x] ", "\n", "\n", "  ", "a", "b c", "# ");
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 40, size: "max" }), fc.nat(), (parts, pick) => {
      const markdown = parts.join("");
      const steps = parsePlan(markdown);
      const index = pick % Math.max(1, steps.length);
      const ticked = steps.map((step, at) => (at === index ? { ...step, done: true } : step));
      expect(parsePlan(tickSteps(markdown, steps, [index]))).toEqual(ticked);
    }),
    { numRuns: 2000 },
  );
});

test("remarks are read back the same once they are written, wherever they stand", () => {
  const lines = fc.constantFrom(
    "- a",
    "b",
    "Keep these:",
    "# c",
    "## - [ ] d",
    "<!-- e",
    "f -->",
    "<!-- g --> h",
    "===",
    "",
  );
  fc.assert(
    fc.property(fc.array(lines, { maxLength: 12 }), (sources) => {
      const read = parseWholePlan(sources.join("\n"));
      expect(parseWholePlan(formatPlan(read))).toEqual(read);
    }),
    { numRuns: 2000 },
  );
});
