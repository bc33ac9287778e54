import { expect, test } from "vitest";
import { editorCommand } from "../../src/ui/terminal/editor.ts";

test.each([
  ["subl --wait", ["subl", "--wait"]],
  ["code", ["code", "--wait"]],
  ["code -w", ["code", "-w"]],
  ['"/opt/my apps/gvim" -c "set tw=0"', ["/opt/my apps/gvim", "-c", "set tw=0", "--nofork"]],
  ["vim 'unclosed", []],
])("EDITOR=%s", (EDITOR, words) => {
  expect(editorCommand({ EDITOR })).toEqual(words);
});
