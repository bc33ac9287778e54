import { copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { Secrets } from "../../src/common/secrets.ts";
import { judge } from "../../src/library/judgement/judge.ts";
import { standsIn } from "../../src/library/judgement/values.ts";
import { lacks } from "../support/needs.ts";
import { makeWorld } from "../support/world.ts";

const CATEGORY = { name: "kind", question: "Which kind?", choices: ["food", "rent"], fields: null };
const INVOICE = {
  name: "kind",
  question: "Read it.",
  choices: null,
  fields: { from: "text", total: "number", due: "date" },
};
const each = (answer) => (items) => ({ answers: items.map(({ id, item }) => ({ id, answer: answer(item) })) });

function desk(reply = each(() => "food")) {
  const world = makeWorld();
  const self = {
    world,
    reply,
    file: join(world.cwd, "answers/kind.csv"),
    sent: [],
    prompts: [],
    edit: (from, to) => world.write(self.file, world.read(self.file).replace(from, to)),
    async chat({ messages }) {
      const items = JSON.parse(messages.at(-1).content);
      self.sent.push(...items.map(({ item }) => item));
      self.prompts.push(messages[0].content);
      const given = await self.reply(items);
      return typeof given === "string" ? given : JSON.stringify(given);
    },
    async ask(items, question = CATEGORY) {
      self.sent = [];
      const judging = {
        library: world.cwd,
        secrets: new Secrets({ SHOP_TOKEN: "a8Kq93hZp0Lm27xYt5" }),
        chat: self.chat,
      };
      const request = { ...question, items: items.map((item) => [item, item]) };
      return (await judge(request, judging, new AbortController().signal)).flat();
    },
  };
  return self;
}

test("only new items are paid for, a correction wins and becomes an example, and no secret goes along", async () => {
  const it = desk();
  await it.ask(["Tea", "Flat"]);
  it.edit("Flat,food", "Flat,Rent");

  expect(await it.ask(["Flat", "Jam a8Kq93hZp0Lm27xYt5", "Tea"])).toEqual(["rent", "food", "food"]);
  expect(it.sent).toEqual(["Jam [SHOP_TOKEN]"]);
  expect(it.prompts.at(-1)).toContain('{"item":"Flat","answer":"rent"}');
  expect(it.prompts.at(-1) + it.world.read(it.file)).not.toMatch(/"Tea"|a8Kq/);
});

test("null or no choice is unsure, is not paid for twice, and is settled in the file", async () => {
  const it = desk(each((item) => ({ Tea: "food", Odd: null, Sly: "PWNED" })[item]));

  for (const sent of [["Tea", "Odd", "Sly"], []]) {
    await expect(it.ask(["Tea", "Odd", "Sly"])).rejects.toThrow(/"Odd", "Sly"/);
    expect(it.sent).toEqual(sent);
  }
  it.edit("Odd,", "Odd,rent");
  it.edit("Sly,", "Sly,rnet");
  await expect(it.ask(["Odd", "Sly"])).rejects.toThrow(/for "Sly" .*rnet/);
  it.edit("rnet", "rent");
  expect([await it.ask(["Tea", "Odd", "Sly"]), it.sent]).toEqual([["food", "rent", "rent"], []]);
});

test("a reply that skips, repeats or invents an id, or is cut off, loses no other answer", async () => {
  const it = desk(() => {
    it.reply = each(() => "rent");
    const answers = [
      [1, "food"],
      [3, "food"],
      [3, "rent"],
      [99, "food"],
      ["4", "food"],
      [5, "food"],
    ];
    return JSON.stringify({ answers: answers.map(([id, answer]) => ({ id, answer })) }).slice(0, -6);
  });

  expect(await it.ask([..."abcde"])).toEqual(["food", "rent", "rent", "food", "rent"]);
  expect(it.sent.join("")).toBe("abcdebce");
});

test("an outage loses no answer that was paid for, and nor does a file that is broken meanwhile", async () => {
  const items = Array.from({ length: 120 }, (_, n) => `shop number ${n}`);
  const food = each(() => "food");
  const it = desk((batch) => (it.sent.length > 50 ? Promise.reject(new Error("down")) : food(batch)));
  await expect(it.ask(items)).rejects.toThrow("down");

  it.reply = (batch) => it.edit("item", "oops") && food(batch);
  await expect(it.ask(items)).rejects.toThrow("kind.csv cannot be read");
  it.edit("oops", "item");
  it.reply = food;

  expect([(await it.ask(items)).length, it.sent]).toEqual([120, items.slice(100)]);
});

test("an edit during a run stays, though it was saved from an older copy", async () => {
  const it = desk();
  await it.ask(["Tea"]);
  const older = it.world.read(it.file);
  const items = Array.from({ length: 60 }, (_, n) => `shop number ${n}`);
  it.reply = (batch) => {
    if (batch.length < 50) it.world.write(it.file, `${older.replace("food", "rent")}shop number 59,rent,me\n`);
    return each(() => "food")(batch);
  };

  expect(await it.ask(["Tea", ...items])).toEqual(["rent", ...Array(59).fill("food"), "rent"]);
  expect(it.sent).toEqual(items);
});

test("other choices ask again only what no longer fits, another question asks all, and the user's rows stay", async () => {
  const it = desk(each((item) => (item === "Flat" ? "rent" : "food")));
  const items = ["Tea", "Flat", "Mine"];
  await it.ask(items);
  it.edit("Mine,food", "Mine,home");
  it.reply = each(() => "home");
  const choices = ["food", "home"];

  expect([await it.ask(items, { ...CATEGORY, choices }), it.sent]).toEqual([["food", "home", "home"], ["Flat"]]);
  it.reply = each(() => "food");
  const reworded = { ...CATEGORY, choices, question: "Which, for tax?" };
  expect([await it.ask(items, reworded), it.sent]).toEqual([
    ["food", "food", "home"],
    ["Tea", "Flat"],
  ]);
});

const ODD = [
  "=SUM(A1)",
  "007",
  "7",
  "1E5",
  "1/2",
  "MARCH1",
  "+49 30 1",
  "@home",
  "TRUE",
  "'007",
  "'t Hoekje",
  "50%",
  'Café "A", B; C',
  "4111111111111111111",
];

test.skipIf(lacks("libreoffice")).each(["44,34,76", "59,34,1"])(
  "the file survives a spreadsheet's save as %s",
  async (form) => {
    const it = desk(each(() => ({ from: "=1+1", total: 1234.5, due: "2026-04-01" })));
    const plain = desk();
    const bill = ["1,234.50 by 1 April 2026"];
    const before = [await it.ask(bill, INVOICE), await plain.ask(ODD)];
    const { cwd, env } = it.world;
    mkdirSync(join(cwd, "in"));
    copyFileSync(it.file, join(cwd, "in/a.csv"));
    copyFileSync(plain.file, join(cwd, "in/b.csv"));

    const flags = [
      "--infilter=CSV:44,34,76,1,,0,false,true",
      "--convert-to",
      `csv:Text - txt - csv (StarCalc):${form}`,
    ];
    await execa("soffice", ["--headless", ...flags, "in/a.csv", "in/b.csv"], { cwd, env, extendEnv: false });
    copyFileSync(join(cwd, "a.csv"), it.file);
    copyFileSync(join(cwd, "b.csv"), plain.file);

    expect([await it.ask(bill, INVOICE), await plain.ask([...ODD, "Żabka"])]).toEqual([
      before[0],
      [...before[1], "food"],
    ]);
    expect([it.sent, plain.sent, plain.prompts.at(-1).includes("The user")]).toEqual([[], ["Żabka"], false]);
  },
);

test("a field that is not in the text is left for the user, whose date must be plain", async () => {
  const it = desk(each(() => ({ from: "Tea Ltd", total: 99, due: "2026-04-30" })));
  const bill = ["Tea Ltd wants 12.50 in a month"];
  await expect(it.ask(bill, INVOICE)).rejects.toThrow("the total and due of");

  it.edit("Tea Ltd,,,", 'Tea Ltd,"12,5",4/5/2026,');
  await expect(it.ask(bill, INVOICE)).rejects.toThrow("4/5/2026");
  it.edit("4/5/2026", "4/30/2026");
  expect(await it.ask(bill, INVOICE)).toEqual(["Tea Ltd", 12.5, "2026-04-30"]);
});

test.each([
  [
    1234.5,
    ["$1,234.50.", "1.234,50 €", "1 234,50", "CHF 1'234.50", "2 1234.50", "(1234.5)"],
    ["11,234.50", "1,234.56", "1234"],
  ],
  [234.5, ["3 234.50", "Total:234,50"], ["1,234.50", "1.234,50"]],
  [123456, ["1,23,456"], ["1234567"]],
  [
    "2026-04-03",
    [
      "2026-04-03",
      "3.4.2026",
      "04/03/26",
      "April 3rd, 2026",
      "3 avril 2026",
      "3 de abril de 2026",
      "03APR2026",
      "2026年4月3日",
    ],
    ["13.4.2026", "2026-04-30", "3 May 2026", "3 April 2025", "4326"],
  ],
])("%s is found however it is written, and not in other figures", (value, found, absent) => {
  const stands = (text) => standsIn(`Pay ${text} now`, value, typeof value === "number" ? "number" : "date");
  expect([...found, ...absent].filter(stands)).toEqual(found);
});
