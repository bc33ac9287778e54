import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { inlinePicture } from "../../src/ui/pictures.ts";
import { makeWorld } from "../support/world.ts";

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
