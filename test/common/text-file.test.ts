import { join } from "node:path";
import { expect, test } from "vitest";
import { readTextOrRefuse } from "../../src/common/text-file.ts";
import { readInstructions } from "../../src/memory/instructions.ts";
import { makeWorld } from "../support/world.ts";

const after = (hex) => Buffer.concat([Buffer.from("jarvis: {}\n# "), Buffer.from(hex, "hex"), Buffer.from("\n")]);

test.each([
  ["Windows-1251", "cff0e8e2e5f2"],
  ["a short word of Windows-1251", "e4e0"],
  ["Shift-JIS katakana", "836583588367"],
  ["Shift-JIS kanji", "93fa967b"],
  ["GBK", "cffacadb"],
  ["Windows-1250", "5761b3ea7361"],
])("a config or AGENTS.md in %s is refused, with its line", async (_, hex) => {
  const world = makeWorld();
  world.write("AGENTS.md", after(hex));
  world.write(join(world.home, "config.yaml"), after(hex));

  const { agentFiles, problems } = await readInstructions(world);

  expect([agentFiles, problems]).toEqual([[], [expect.stringMatching(/AGENTS.md.*line 2.*UTF-8/)]]);
  expect((await world.cli(["lib"])).stderr).toMatch(/config.yaml: line 2.*UTF-8/);
});

test("Windows-1252 is read", () => {
  const bytes = Buffer.from(
    "Gr\xf6\xdfe, \x93I\x92m\x94 \x93\xe0\x94 \x96 cr\xe9\xe9e, a\xe7\xe3o, \xab\xa0\xe9t\xe9\xa0\xbb 5\x80",
    "latin1",
  );

  expect(readTextOrRefuse(makeWorld().write("a.md", bytes))).toBe("Größe, “I’m” “à” – créée, ação, «\xa0été\xa0» 5€");
});
