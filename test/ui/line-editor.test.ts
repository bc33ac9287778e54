import { expect, test } from "vitest";
import { LineEditor } from "../../src/ui/terminal/line-editor.ts";

function textsAfter(editor, keys) {
  return keys.map((name) => editor.press(undefined, { name }) ?? editor.text);
}

test("the arrow key stays on the oldest goal, and comes back down from there", () => {
  const texts = textsAfter(new LineEditor(["new", "old"]), ["up", "up", "up", "up", "down", "down"]);

  expect(texts).toEqual(["new", "old", "old", "old", "new", ""]);
});

test("typed text that no earlier goal starts with is kept", () => {
  const editor = new LineEditor(["old"]);
  editor.insert("mine");

  expect(textsAfter(editor, ["up", "up", "down"])).toEqual(["mine", "mine", "mine"]);
});
