import { readdirSync, readFileSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { execa } from "execa";
import { parquetWriteBuffer } from "hyparquet-writer";
import { PDFDocument } from "pdf-lib";
import { expect, test } from "vitest";
import { z } from "zod";
import { branch, extend, jarvis } from "../../src/index.ts";
import { lacks } from "../support/needs.ts";
import { answer, coderJob, command, commands, memoryOf, plan, python } from "../support/replies.ts";
import { imagesIn, previewing, viewing } from "../support/viewing.ts";
import { makeWorld, PYTHON } from "../support/world.ts";

const MAKE_FILES = `
import datetime, sqlite3, zipfile, openpyxl
book = openpyxl.Workbook()
book.active.title = "March"
book.active.append(["shop", "day", "amount"])
for n in range(30):
    book.active.append([f"Shop {n}", datetime.date(2026, 3, n + 1), n + 0.5])
book.active["A90"].font = openpyxl.styles.Font(bold=True)
book.create_sheet("Notes").append(["text"])
book.save("sales.xlsx")
with sqlite3.connect("shop.db") as db:
    db.executescript("""create table "order lines" (id integer, item text); insert into "order lines" values (1, 'tea'), (2, 'jam')""")
with zipfile.ZipFile("letter.docx", "w") as word:
    p = lambda text: f"<w:p><w:r><w:t>{text}</w:t></w:r></w:p>"
    row = f"<w:tbl><w:tr><w:tc>{p('Rent')}</w:tc><w:tc>{p('900')}</w:tc></w:tr></w:tbl>"
    word.writestr("word/document.xml", f'<w:document xmlns:w="w"><w:body>{p("Dear tenant")}{row}</w:body></w:document>')
`;

async function worldWithFiles() {
  const world = makeWorld();
  await execa(PYTHON, ["-c", MAKE_FILES], { cwd: world.cwd });
  const pdf = await PDFDocument.create();
  for (const text of ["Terms of lease", "Notice is three months"]) pdf.addPage().drawText(text);
  world.write("lease.pdf", await pdf.save());
  const columnData = [
    { name: "city", data: ["Oslo", "Lima"], type: "STRING" },
    { name: "people", data: [7n, 99n], type: "INT64" },
  ];
  world.write("towns.parquet", Buffer.from(parquetWriteBuffer({ columnData })));
  return world;
}

test("a goal's workbook, database, Parquet, PDF and Word files are previewed, and nothing is written beside them", async () => {
  const world = await worldWithFiles();
  const before = readdirSync(world.cwd);

  const tables = await previewing(world, "Join sales.xlsx, shop.db and towns.parquet");
  const documents = await previewing(world, "Compare lease.pdf with letter.docx");

  expect(tables).toContain("March: 30 rows\nshop (text) | day (date) | amount (number)\nShop 0 | 2026-03-01 | 0.5");
  expect(tables).toContain("Notes: 0 rows");
  expect(tables).toMatch(/order lines: 2 rows\nid \(integer\) \| item \(text\)\n1 \| tea/i);
  expect(tables).toMatch(/2 rows\ncity \((string|utf8)\) \| people \(int64\)\nOslo \| 7/);
  expect(documents).toMatch(/Terms of lease[\s\S]*Pages: 2/);
  expect(documents).toContain("Dear tenant\nRent | 900");
  expect(readdirSync(world.cwd)).toEqual(before);
});

test("a huge or damaged file has a small preview, and does not stop the run", async () => {
  const world = await worldWithFiles();
  for (const name of ["sales.xlsx", "shop.db", "lease.pdf", "towns.parquet"]) {
    world.write(`cut-${name}`, readFileSync(join(world.cwd, name)).subarray(0, 150));
    truncateSync(join(world.cwd, name), 2 ** 31);
  }

  for (const lead of ["cut-", ""]) {
    const goal = `Read ${lead}sales.xlsx ${lead}shop.db ${lead}lease.pdf ${lead}towns.parquet`;
    const { status, requests } = await world.run({ jarvis_plan: [plan(["Go"], answer())] }, { goal });
    expect(status).toBe("done");
    expect(memoryOf(requests[0])).toContain(`${lead}towns.parquet:\nIt cannot be read`);
    expect(memoryOf(requests[0]).length).toBeLessThan(5000);
  }
});

test("view shows text from a line, a PDF from a page, a sheet from a row, and a folder", async () => {
  const world = await worldWithFiles();
  const lines = Array.from({ length: 20_000 }, (_, index) => `line ${index + 1}`);
  world.write("long.txt", lines.join("\r\n"));
  world.write("wide.txt", Buffer.from("\ufeffcafé\r\n€3", "utf16le"));
  world.write("old.log.gz", gzipSync("zipped words\n"));

  const [start, end, wide, zipped, pdf, sheet, folder, missing] = await viewing(world, [
    { path: "long.txt" },
    { path: "long.txt", from: 19_999 },
    { path: "wide.txt" },
    { path: "old.log.gz" },
    { path: "lease.pdf", from: 2 },
    { path: "sales.xlsx", from: 30 },
    { path: "." },
    { path: "nowhere.txt" },
  ]);

  const next = Number(start.match(/view it from (\d+)/)[1]);
  expect(start).toContain(`<data>\n${lines.slice(0, next - 1).join("\n")}\n</data>`);
  expect(end).toMatch(/<data>\nline 19999\nline 20000\n<\/data>\n.*20000 lines/);
  expect(wide).toContain("<data>\ncafé\n€3\n");
  expect(zipped).toContain("zipped words");
  expect(pdf).toContain("<data>\n[page 2]\nNotice is three months\n</data>");
  expect(sheet).toContain("amount (number)\nShop 29 | 2026-03-30 | 29.5\n");
  expect(folder).toMatch(/lease\.pdf {2}\d+\nletter\.docx/);
  expect(missing).toMatch(/view: failed\n.*No such file/);
});

test.skipIf(lacks("bubblewrap"))("view reads nothing that the sandbox hides, and no key", async () => {
  const world = makeWorld();
  world.env.OPENAI_API_KEY = "sk-hush-0123456789abcdef";
  symlinkSync(world.write("../user/.ssh/id_rsa", "hush"), join(world.cwd, "link"));
  world.write("../user/.netrc", "hush");
  world.write(join(world.home, "config.yaml"), "# hush");
  world.write(".env", `KEY=${world.env.OPENAI_API_KEY}`);
  const paths = ["link", "../user/.netrc", join(world.home, "config.yaml"), ".env", "/proc/self/environ", "/dev/zero"];

  const shown = await viewing(
    world,
    paths.map((path) => ({ path })),
  );

  expect(shown.join("")).not.toContain("hush");
  expect(shown[3]).toContain("KEY=[OPENAI_API_KEY]");
});

test.skipIf(lacks("bubblewrap"))(
  "a file that the sandbox hides has no preview, even if the goal names it",
  async () => {
    const world = makeWorld();
    world.env.GOOGLE_APPLICATION_CREDENTIALS = world.write("account.json", '{"private_key": "hush"}');
    world.write("notes.txt", "Shown.");

    const memory = await previewing(world, "Check account.json against notes.txt");

    expect([memory.includes("hush"), memory.includes("Shown.")]).toEqual([false, true]);
  },
);

test("a user's branch named view wins", async () => {
  const own = branch({ name: "view", description: "Mine.", args: z.object({}), run: () => "My own view." });

  expect(await viewing(makeWorld(), [{}], { boss: extend(jarvis, [own]) })).toEqual([
    expect.stringContaining("My own view."),
  ]);
});

const PLOT = `import matplotlib, numpy
matplotlib.use("Agg")
import matplotlib.pyplot as plt
plt.figure(figsize=(14, 9)).gca().imshow(numpy.random.rand(300, 300))
plt.savefig("noise.png")`;

test("a model that can see gets its plot in one request, small, and the journal does not hold it", async () => {
  const world = makeWorld();
  const script = coderJob(
    commands(python(PLOT)),
    commands(python("1")),
    commands(command("view", { path: "noise.png" })),
  );
  const { requests } = await world.serve(script, "anthropic/claude-sonnet-4-5");

  await world.cli(["--yes", "Plot noise"]);

  expect(requests.map(imagesIn)).toEqual([0, 0, 1, 0, 1, 0]);
  expect(readFileSync(join(world.cwd, "noise.png")).length).toBeGreaterThan(150_000);
  expect(Math.max(...requests.map(({ bytes }) => bytes))).toBeLessThan(55_000);
  expect(readFileSync(world.runFile("journal.jsonl"), "utf8")).not.toMatch(/[\w+/]{500}/);
});

test("a plot of the usual size that is drawn and viewed in one reply is sent once", async () => {
  const world = makeWorld();
  const draw = python('import matplotlib.pyplot as plt\nplt.plot([1, 3, 2])\nplt.savefig("line.png")');
  const script = coderJob(commands(draw, command("view", { path: "line.png" })));
  const { requests } = await world.serve(script, "anthropic/claude-sonnet-4-5");

  await world.cli(["--yes", "Plot noise"]);

  expect(requests.map(imagesIn)).toEqual([0, 0, 1, 0]);
});

test("a model that is not known to see is never sent an image, unless the config says that it can", async () => {
  const imagesSent = async (config) => {
    const world = makeWorld();
    await execa(PYTHON, ["-c", "from PIL import Image; Image.new('RGB', (9, 9)).save('dot.png')"], { cwd: world.cwd });
    world.write(join(world.home, "config.yaml"), config);
    const { requests } = await world.serve(
      coderJob(commands(command("view", { path: "dot.png" }))),
      "openai/gpt-3.5-turbo",
    );
    await world.cli(["--yes", "Look"]);
    return imagesIn(requests[2]);
  };

  expect([await imagesSent("jarvis: {}"), await imagesSent("jarvis: {images: true}")]).toEqual([0, 1]);
});
