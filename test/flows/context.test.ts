import { once } from "node:events";
import { mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { PDFDocument } from "pdf-lib";
import { expect, onTestFinished, test } from "vitest";
import { answer, coderJob, command, commands, lastTurn, memoryOf, plan } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const searching = (...queries) => ({
  jarvis_plan: [plan(["Search"])],
  jarvis_commands: [...queries.map((query) => commands(command("search_docs", { query }))), commands(answer())],
});
const warningsIn = (events) => events.filter(({ type }) => type === "warning").map(({ message }) => message);

async function pdfOf(...pages) {
  const pdf = await PDFDocument.create();
  for (const text of pages) pdf.addPage().drawText(text, { x: 20, y: 400, size: 10 });
  return pdf.save();
}

test("--docs searches text, Markdown, HTML and PDF as people save them, and names what it cannot read", async () => {
  const world = makeWorld();
  world.write("docs/handbook.pdf", await pdfOf("Welcome aboard.", "Holidays are booked four weeks ahead."));
  world.write("docs/menu.txt", Buffer.from("The caf\xe9 charges \x803 for soup.", "latin1"));
  world.write("docs/deep/notes.md", Buffer.from("\ufeff# Parking\r\nBicycles go in the cellar.", "utf16le"));
  world.write("docs/page.html", "<script>var printer</script><h1>Printers</h1><p>Toner &amp; paper are upstairs.");
  world.write(
    "docs/tokyo.html",
    Buffer.concat([Buffer.from("<meta charset=shift_jis><p>"), Buffer.from("938c8b9e93738e788ed0", "hex")]),
  );
  const inWindows1251 = (text) =>
    Buffer.from([...text].map((letter) => letter.charCodeAt(0) - (letter > "~" ? 0x350 : 0)));
  world.write("docs/russian.txt", inWindows1251("Отпуск нужно согласовать за четыре недели до его начала."));
  world.write("docs/stray.txt", Buffer.concat([Buffer.from("Crème brûlée "), Buffer.from([0x92])]));
  world.write("docs/broken.pdf", "%PDF-1.4 nothing more");
  world.write("docs/scan.pdf", await pdfOf(""));
  world.write("docs/photo.png", Buffer.from("89504e470d0a1a0a0000000d", "hex"));
  symlinkSync(world.write("../private.txt", "soup secret"), join(world.cwd, "docs/link.txt"));
  const { requests } = await world.serve(
    searching("booking a holiday", "cafe", "bicycle", "toner", "東京", "отпуск", "creme"),
  );

  const { stderr } = await world.cli(["-y", "--docs", "docs", "Ask"]);

  expect(requests.slice(2).map((request) => lastTurn(request).match(/<data>\n(.*)\n<\/data>/s)[1])).toEqual([
    "[handbook.pdf, page 2]\nHolidays are booked four weeks ahead.",
    "[menu.txt]\nThe café charges €3 for soup.",
    "[deep/notes.md]\n# Parking\nBicycles go in the cellar.",
    "[page.html]\nPrinters\n\nToner & paper are upstairs.",
    "[tokyo.html]\n東京都支社",
    "[russian.txt]\nОтпуск нужно согласовать за четыре недели до его начала.",
    "[stray.txt]\nCrème brûlée \ufffd",
  ]);
  expect(stderr.match(/(?<=Warning: Not searched: )\S+/g)).toEqual(["broken.pdf", "link.txt", "photo.png", "scan.pdf"]);
});

test("with an embedding model search is hybrid, and only what changed is indexed again", async () => {
  const world = makeWorld();
  const embedded = [];
  const server = createServer(async (request, response) => {
    const { input, encoding_format } = await json(request);
    embedded.push(...input);
    const vector = (text) => (/dog|puppy/.test(text) ? [1, 0] : [0, 1]);
    const encode = (values) =>
      encoding_format === "base64" ? Buffer.from(Float32Array.from(values).buffer).toString("base64") : values;
    const data = input.map((text, index) => ({ index, embedding: encode(vector(text)) }));
    response
      .writeHead(200, { "content-type": "application/json" })
      .end(JSON.stringify({ data, usage: { prompt_tokens: 5 } }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  Object.assign(world.env, {
    OPENAI_BASE_URL: `http://127.0.0.1:${server.address().port}/v1`,
    OPENAI_API_KEY: "dummy",
  });
  world.write(join(world.home, "config.yaml"), "jarvis: {embedding_model: openai/text-embedding-3-small}");
  for (const [name, text] of Object.entries({ a: "Taxes are due.", b: "Walk the dog.", c: "Old news." }))
    world.write(`docs/${name}.txt`, text);
  const docs = join(world.cwd, "docs");

  const first = await world.run(searching("puppy"), { docs });
  expect(lastTurn(first.requests[2])).toContain("<data>\n[b.txt]");
  expect(first.usage.input_tokens).toBe(20);

  embedded.length = 0;
  world.write("docs/a.txt", "Taxes are paid.");
  rmSync(join(docs, "c.txt"));
  const second = await world.run(searching("news"), { docs });
  expect(embedded).toEqual(["Taxes are paid.", "news"]);
  expect(lastTurn(second.requests[2])).not.toContain("Old news");
  expect(readdirSync(world.cwd)).toEqual(["docs"]);
});

test("AGENTS.md files reach every boss, from the repository's root down, but not through a link to a credential", async () => {
  const world = makeWorld();
  mkdirSync(join(world.root, ".git"));
  world.write("../AGENTS.md", "Use metric units.");
  world.write("AGENTS.md", Buffer.from("\ufeffWrite to out/ only.\r\n", "utf16le"));
  mkdirSync(join(world.cwd, "sub"));
  symlinkSync(world.write("../user/.netrc", "hush"), join(world.cwd, "sub/AGENTS.md"));

  const { requests, events } = await world.run(coderJob(), { cwd: join(world.cwd, "sub") });

  for (const request of requests) expect(memoryOf(request)).toMatch(/Use metric units\.[\s\S]*Write to out\/ only\./);
  expect(JSON.stringify(requests)).not.toContain("hush");
  expect(warningsIn(events)).toContainEqual(expect.stringContaining("sub/AGENTS.md is ignored"));
});

test("skills are listed by description within the budget, and one that is loaded reaches sub-bosses", async () => {
  const world = makeWorld();
  const skill = (name, description, body) => `---\r\nname: ${name}\r\ndescription: ${description}\r\n---\r\n${body}`;
  for (let n = 0; n < 200; n++)
    world.write(join(world.home, `skills/s${n}/SKILL.md`), skill(`s${n}`, `Does chore ${n} in the usual way.`, "x"));
  world.write(
    ".agents/skills/invoices/SKILL.md",
    skill("invoices", "Use when: writing an invoice", "Always add 19% VAT."),
  );
  world.write(".agents/skills/broken/SKILL.md", "No front matter");
  const script = coderJob();
  script.jarvis_plan[0].commands.unshift(command("load_skill", { name: "invoices" }));

  const { requests, events } = await world.run(script, { goal: "Write the invoices." });

  expect(memoryOf(requests[0])).toMatch(/- invoices: Use when: writing an invoice[\s\S]*more are not shown/);
  expect(memoryOf(requests[0])).not.toContain("VAT");
  expect(memoryOf(requests[1])).toContain("Always add 19% VAT.");
  expect(warningsIn(events)).toContainEqual(expect.stringContaining("broken/SKILL.md is ignored"));
});
