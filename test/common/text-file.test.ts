import { join } from "node:path";
import { expect, test } from "vitest";
import { readTasks } from "../../src/batch/task-file.ts";
import { readTextOrRefuse } from "../../src/common/text-file.ts";
import { extractPages } from "../../src/documents/extract.ts";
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

const PHRASES = {
  "windows-1250": [
    "Sečti tržby za březen|Spočítej účty|Přehled faktur|Zkontroluj součet|Kolik je dnů|Plzeň|Černý|Vytvoř tabulku",
    "Összesítsd az első hónapot|Győr|Készíts egyszerű listát|Szűrd a sorokat|Előző év|műszak",
  ],
  "windows-1254": ["Satışları topla|Şubat raporu|İstanbul|Dağıtım|Faturayı özetle|Muğla"],
  "windows-1252": [
    "Août: coût sûr, dû, brûlé, où|Hélène, deuxième pièce, très tôt|È più così, però lunedì caffè|São Paulo, ações, põe",
    "Søren på Tromsø, Færøerne|¿Qué año, García?|Það er góður dagur|Jyväskylä Größe Noël",
  ],
};
const cases = Object.entries(PHRASES).flatMap(([page, lines]) =>
  lines.flatMap((line) => line.split("|").map((text) => [text, page])),
);

test.each(cases)("%s in %s is read rightly if Western, and otherwise refused", async (text, page) => {
  const all = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const letters = new TextDecoder(page).decode(all, { stream: true });
  const bytes = Buffer.from([...`goal\n${text}\n`].map((letter) => letters.indexOf(letter)));
  const path = makeWorld().write("tasks.csv", bytes);

  if (page === "windows-1252") {
    expect(readTasks(path)[0].goal).toBe(text);
    expect((await extractPages("a.txt", bytes))[0].text).toContain(text);
  } else {
    expect(() => readTasks(path)).toThrow(/line 2.*UTF-8/);
    await expect(extractPages("a.txt", bytes)).rejects.toThrow("UTF-8");
  }
});
