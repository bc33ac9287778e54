import stringWidth from "string-width";
import { expect, test } from "vitest";
import { highlight } from "../../src/ui/text/highlight.ts";
import { markdown } from "../../src/ui/text/markdown.ts";

const TABLE = "| month | close |\n|---|--:|\n| 一月と二月 | 108.10 |\n| March | 9 |";

test("Markdown keeps every word and figure, at any width", () => {
  expect(markdown(TABLE, 80)).toBe("month        close\n──────────  ──────\n一月と二月  108.10\nMarch            9");
  expect(markdown(TABLE, 17)).toBe("month: 一月と二月\nclose: 108.10\n\nmonth: March\nclose: 9");
  expect(markdown("**a** & <b> `x<y` ~5 to ~7 2\\*3\n\n3. [ ] c\n   - d", 80)).toBe(
    "a & <b> x<y ~5 to ~7 2\\*3\n\n3. [ ] c\n   - d",
  );
  const lines = markdown(`- ${"株価".repeat(30)}`, 21).split("\n");
  expect(Math.max(...lines.map((line) => stringWidth(line)))).toBe(20);
});

test("an escape sequence cannot hide code from a review", () => {
  expect(highlight("a = '\x1b]0;'; wipe(); '\x07' < b", "python")).toBe("a = '␛]0;'; wipe(); '\ufffd' < b");
});
