import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { PDFDocument } from "pdf-lib";
import { expect, onTestFinished, test } from "vitest";
import { mailServer } from "../jobs/inboxes.ts";
import { otherProgram } from "../jobs/support.ts";
import { textOf } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { follow, pageOf } from "./follow-page.ts";

const SLOW = { timeout: 300_000 };

/** Saves the functions of these sections, and types their commands. */
async function cook(world, titles, edit = String) {
  const sections = pageOf("recipes.md").split(/^## /m);
  const page = titles.map((title) => sections.find((each) => each.startsWith(title))).join("");
  for (const [, code, name] of page.matchAll(/^```python\n(# (\S+)\n.*?)^```/gms)) world.write(name, code);
  expect(await follow(edit(page), world, world.cwd)).toBeGreaterThan(3);
}

async function rowsIn(world, book) {
  const code = `import json, openpyxl; print(json.dumps(list(openpyxl.load_workbook("${book}").active.values)[1:]))`;
  return JSON.parse((await otherProgram(world, code)).stdout);
}

test("a month-end workbook has each month once, also after a colleague has run the job from git", SLOW, async () => {
  const world = makeWorld();
  world.write(join(world.userHome, ".gitconfig"), "[user]\nname = Test\nemail = test@example.com\n");

  await cook(world, ["A month-end workbook", "A job in git"]);

  expect(await rowsIn(world, "spending-2026.xlsx")).toEqual(
    [1, 2, 3].flatMap((month) => [
      ["food", 210 + month, `2026-0${month}`],
      ["rent", 950, `2026-0${month}`],
    ]),
  );
});

test("a report from an API is emailed once", SLOW, async () => {
  const world = makeWorld();
  const shop = createServer(({ url }, response) => {
    const orders = ["north", "south", "north"].map((region, n) => ({ region, amount: n + Number(url.slice(-2)) }));
    response.end(JSON.stringify(orders));
  });
  await once(shop.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => shop.close().closeAllConnections());
  world.env.SHOP_URL = `http://127.0.0.1:${shop.address().port}`;
  const { address, mails } = await mailServer(world);

  await cook(world, ["A report from an API"], (page) => page.replace(/mailtos:[^']+/, address));

  expect(mails().map(({ body, files }) => [body.trim(), ...Object.keys(files)])).toEqual([
    ["Revenue was 48.00", "revenue-2026-W15.xlsx"],
  ]);
});

test("each invoice is read once, and booked", SLOW, async () => {
  const world = makeWorld();
  const { requests } = await world.serve(({ messages }) => ({
    answers: JSON.parse(textOf(messages.at(-1))).map(({ id, item }) => {
      const [, supplier, total] = /(.*) bills (\S+)/.exec(item);
      return { id, answer: { supplier, total: Number(total) } };
    }),
  }));
  mkdirSync(join(world.cwd, "inbox"));
  for (const [name, text] of Object.entries({ a: "Paper Mill bills 120.50", b: "Ink Works bills 88.00" })) {
    const pdf = await PDFDocument.create();
    pdf.addPage().drawText(text, { x: 20, y: 400, size: 10 });
    world.write(`inbox/${name}.pdf`, await pdf.save());
  }

  await cook(world, ["Invoices on arrival"]);

  expect([requests.length, ...(await rowsIn(world, "invoices.xlsx"))]).toEqual([
    2,
    ["inbox/a.pdf", "Paper Mill", 120.5],
    ["inbox/b.pdf", "Ink Works", 88],
  ]);
});
