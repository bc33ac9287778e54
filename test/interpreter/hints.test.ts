import { expect, test } from "vitest";
import { quotesHint } from "../../src/interpreter/hints.ts";

test("nested quotes in an f-string are explained, and other syntax errors are not", () => {
  expect(quotesHint("SyntaxError: f-string: unmatched '['\n")).toEqual([expect.stringContaining("variable first")]);
  expect(quotesHint("SyntaxError: unmatched ')'\n")).toEqual([]);
});
