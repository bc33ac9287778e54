import { expect, test } from "vitest";
import { searchFunctions } from "../../src/library/search.ts";
import { keepLesson, lessonsFor } from "../../src/memory/lessons.ts";
import { makeWorld, temporaryFolder } from "../support/world.ts";
import { stock } from "./support.ts";

const KNOWN = {
  sales: "按地区汇总每月的销售数据",
  photos: "删除文件夹里重复的照片",
  revenue: "Monatsumsatz je Filiale berechnen",
  wages: "Lohnabrechnungen als PDF speichern",
  invoices: "請求書をまとめて送信する",
};
const GOALS = [
  ["请把四月的销售数据汇总一下", "sales"],
  ["找出重复照片", "photos"],
  ["Erstelle den Umsatzbericht für die Filialen", "revenue"],
  ["Abrechnung für den Lohn", "wages"],
  ["今月の請求書を送信して", "invoices"],
  ["Wetter in Hamburg anzeigen", undefined],
  ["明天北京天气怎么样", undefined],
];

test("a goal finds a lesson through Chinese or Japanese words, and through parts of German compounds", () => {
  const home = temporaryFolder();
  for (const [name, goal] of Object.entries(KNOWN)) keepLesson(home, goal, name);

  expect(GOALS.map(([goal]) => lessonsFor(home, goal))).toEqual(GOALS.map(([, name]) => (name ? [name] : [])));
});

test("and a function", async () => {
  const drafts = Object.entries(KNOWN).map(([name, doc]) => [name, { code: `def ${name}():\n    """${doc}"""\n` }]);
  const opened = await stock(makeWorld(), Object.fromEntries(drafts));
  const functions = await opened.functions();

  const found = GOALS.map(([goal]) => searchFunctions(opened.library, functions, goal)[0]?.name);

  expect(found).toEqual(GOALS.map(([, name]) => name));
});
