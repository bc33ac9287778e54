import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { previewing, viewing, worldMadeBy } from "../support/viewing.ts";
import { makeWorld } from "../support/world.ts";

test("text is read in its encoding, and a guess is owned up to", async () => {
  const world = await worldMadeBy(`
for encoding in ["utf-32", "utf-16-le", "utf-16-be", "cp1251"]:
    open(f"{encoding}.csv", "w", encoding=encoding).write("city\\nМосква\\n")
open("late.csv", "wb").write(b"tea\\n" * 20000 + "café".encode("cp1252"))
open("stray.csv", "wb").write("Zoë\\n".encode() + b"\\xa35")`);

  const [late, stray, ...wide] = await viewing(world, [
    { path: "late.csv", from: 20_001 },
    ...["stray.csv", "utf-32.csv", "utf-16-le.csv", "utf-16-be.csv"],
  ]);

  expect(late).toMatch(/<data>\ncafé\n.*may be wrong/s);
  expect(stray).toMatch(/<data>\nZoë\n£5\n.*may be wrong/s);
  for (const shown of wide) expect(shown).toContain("<data>\ncity\nМосква\n</data>");
  expect(await previewing(world, "Read cp1251.csv")).toContain("</data>\nIt is not UTF-8");
});

test("a line that is cut says so, and the lines after it keep their numbers", async () => {
  const world = makeWorld();
  world.write("one.json", `${JSON.stringify(Array(40_000).fill("é"))}\nsecond\n`);
  world.write("rows.csv", `a,b\n${`1,${"9".repeat(300)}\n`.repeat(3)}`);
  world.write("short.txt", `Note\n${"x".repeat(300)}`);

  const [first, second] = await viewing(world, ["one.json", { path: "one.json", from: 2 }]);
  const previews = await previewing(world, "Read one.json, rows.csv and short.txt");

  for (const shown of [first, previews]) {
    expect(shown).toContain("…\n</data>\nLine 1 is too long");
    expect(shown).not.toContain("left out");
  }
  expect(second).toContain("<data>\nsecond\n</data>\nThat is the end. It has 2 lines.");
  expect(previews).toContain(`a,b\n1,${"9".repeat(197)}…\n`);
  expect(previews).toContain(`Note\n${"x".repeat(300)}\n`);
});

test("text that starts with the letters of another kind is still text", async () => {
  const world = makeWorld();
  const names = ["PK", "PAR1", "GIF8"];
  for (const name of names) world.write(`${name}.csv`, `${name},name\n1,tea\n`);

  const shown = await viewing(
    world,
    names.map((name) => `${name}.csv`),
  );

  for (const each of [...shown, await previewing(world, "Read PAR1.csv")]) expect(each).toContain(",name\n1,tea\n");
});

test("an Office file with a password is told from an old workbook", async () => {
  const world = await worldMadeBy(`import xlwt
book = xlwt.Workbook(); book.add_sheet("a"); book.save("old.xls")
name = lambda text: text.ljust(16, "\\0").encode("utf-16-le")
open("locked.xlsx", "wb").write(open("old.xls", "rb").read().replace(name("Workbook"), name("EncryptedPackage")))`);

  expect(await viewing(world, ["old.xls", "locked.xlsx"])).toEqual([
    expect.stringContaining("Read it with code"),
    expect.stringContaining("without its password"),
  ]);
});

// The file systems of macOS refuse a name that is not UTF-8.
test.runIf(process.platform === "linux")("a folder shows links as links, and odd names by their bytes", async () => {
  const world = makeWorld();
  writeFileSync(Buffer.from(join(world.cwd, "café"), "latin1"), "tea");
  symlinkSync("elsewhere.csv", join(world.cwd, "latest.csv"));

  expect((await viewing(world, ["."]))[0]).toContain("caf\\xe9  3\nlatest.csv -> elsewhere.csv\n");
});

test("a preview says when it shows the whole file, and only then", async () => {
  const world = makeWorld();
  world.write("short.csv", "a\n1\n");
  world.write("long.csv", "a\n".repeat(400));

  const memory = await previewing(world, "Compare long.csv and short.csv");

  expect(memory.split("short.csv (").map((part) => part.includes("That is all of it."))).toEqual([false, true]);
});
