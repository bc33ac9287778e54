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

test.each([
  ["Zoë\n".repeat(500).concat("\0\0\0\0"), "utf8"],
  ["\ufeff日本語", "utf16le"],
  ["a,b\n", "utf16le"],
])("Unicode is read whatever zero bytes it has or lacks: case %#", (text, encoding) => {
  expect(readTextOrRefuse(makeWorld().write("a.md", Buffer.from(text, encoding)))).toBe(text.replace("\ufeff", ""));
});

function inCodePage(text, page) {
  const all = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const letters = new TextDecoder(page).decode(all, { stream: true });
  return Buffer.from([...text].map((letter) => letters.indexOf(letter)));
}

const NOT_WESTERN = {
  "windows-1250": [
    "Sečti tržby za březen|Spočítej účty|Přehled faktur|Zkontroluj součet|Kolik je dnů|Plzeň|Černý|Vytvoř tabulku",
    "Összesítsd az első hónapot|Győr|Készíts egyszerű listát|Szűrd a sorokat|Előző év|műszak",
    "Podsumuj wydatki za październik|Zbroji račune za ožujak|Spočítaj faktúry za apríl a máj podľa mesta",
  ],
  "windows-1254": ["Satışları topla|Şubat raporu|İstanbul|Dağıtım|Faturayı özetle|Muğla"],
  "windows-1257": ["Saskaiti rēķinus par jūniju|Sudėk sąskaitas už gegužę"],
};

test.each(
  Object.entries(NOT_WESTERN).flatMap(([page, lines]) =>
    lines.flatMap((it) => it.split("|").map((text) => [text, page])),
  ),
)("%s in %s is refused, and not garbled", async (text, page) => {
  const bytes = inCodePage(`goal\n${text}\n`, page);

  expect(() => readTasks(makeWorld().write("tasks.csv", bytes))).toThrow(/line 2.*UTF-8/);
  await expect(extractPages("a.txt", bytes)).rejects.toThrow("UTF-8");
});

test.each([
  "Hélène, deuxième pièce, très tôt",
  "Résume les dépenses du mois d’août",
  "São Paulo, ações, põe",
  "Søren på Tromsø, Færøerne",
  "Suma los gastos del año por categoría",
  "Það er góður dagur",
  "Jyväskylä Größe Noël",
  "Fasse die Umsätze für März zusammen",
  "Total what is over £5 – by month",
])("%s in Windows-1252 is read", async (text) => {
  const bytes = inCodePage(`goal\n${text}\n`, "windows-1252");

  expect(readTasks(makeWorld().write("tasks.csv", bytes))[0].goal).toBe(text);
  expect((await extractPages("a.txt", bytes))[0].text).toContain(text);
});

test.each(["Août: coût sûr, dû, brûlé, où", "È più così, però lunedì caffè", "¿Qué año, García?"])(
  "%s is too little to tell from another code page, and is refused rather than read as that",
  (text) => {
    const path = makeWorld().write("tasks.csv", inCodePage(`goal\n${text}\n`, "windows-1252"));

    expect(() => readTasks(path)).toThrow(/line 2.*UTF-8/);
  },
);
