import { symlinkSync } from "node:fs";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { inlinePicture } from "../../src/ui/pictures.ts";
import { editorCommand } from "../../src/ui/terminal/editor.ts";
import { highlight } from "../../src/ui/text/highlight.ts";
import { markdown } from "../../src/ui/text/markdown.ts";
import { makeWorld } from "../support/world.ts";

const TABLE = "| month | close |\n|---|--:|\n| 一月と二月 | 108.10 |\n| March | 9 |";

test("Markdown keeps every word and figure, at any width", () => {
  expect(markdown(TABLE, 80)).toBe("month        close\n──────────  ──────\n一月と二月  108.10\nMarch            9");
  expect(markdown(TABLE, 17)).toBe("month: 一月と二月\nclose: 108.10\n\nmonth: March\nclose: 9");
  expect(markdown("**a** & <b> `x<y` ~5 to ~7 2\\*3\n\n3. [ ] c\n   - d", 80)).toBe(
    "a & <b> x<y ~5 to ~7 2*3\n\n3. [ ] c\n       • d",
  );
  const lines = markdown(`- ${"株価".repeat(30)}`, 21).split("\n");
  expect(Math.max(...lines.map((line) => stringWidth(line)))).toBe(20);
});

test("an escape sequence cannot hide code from a review", () => {
  expect(highlight("a = '\x1b]0;'; wipe(); '\x07' < b", "python")).toBe("a = '␛]0;'; wipe(); '\ufffd' < b");
});

test.each([
  ["subl --wait", ["subl", "--wait"]],
  ["code", ["code", "--wait"]],
  ["code -w", ["code", "-w"]],
  ['"/opt/my apps/gvim" -c "set tw=0"', ["/opt/my apps/gvim", "-c", "set tw=0", "--nofork"]],
  ["vim 'unclosed", []],
])("EDITOR=%s", (EDITOR, words) => {
  expect(editorCommand({ EDITOR })).toEqual(words);
});

test("a picture is drawn only where the terminal can, and never through a link", () => {
  const world = makeWorld();
  const bytes = Buffer.alloc(5000, 7);
  const file = world.write("plot.png", bytes);
  symlinkSync(file, `${world.cwd}/link.png`);

  const chunks = inlinePicture(file, 60, { TERM: "xterm-kitty" }).split("\x1b\\").slice(0, -1);

  expect(chunks.map((chunk) => chunk.split(";")[0])).toEqual(["\x1b_Ga=T,f=100,q=2,c=60,m=1", "\x1b_Gm=0"]);
  expect(chunks.map((chunk) => chunk.split(";")[1]).join("")).toBe(bytes.toString("base64"));
  expect(inlinePicture(file, 60, { TERM_PROGRAM: "iTerm.app" })).toContain("1337;File=inline=1;size=5000");
  expect(inlinePicture(file, 60, { TERM_PROGRAM: "iTerm.app", TMUX: "1" })).toBeUndefined();
  expect(inlinePicture(`${world.cwd}/link.png`, 60, { TERM: "xterm-kitty" })).toBeUndefined();
});
