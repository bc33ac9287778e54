import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/world.ts";

/** A folder may import only itself and those on a lower level. "." holds the package's entry points. */
const LEVELS = [
  ["common"],
  ["memory", "interpreter", "gateway"],
  ["flows"],
  ["ui", "batch", "protocols", "proxy"],
  ["."],
  ["cli"],
];
const SOURCE = join(ROOT, "src");

const folderOf = (file) => (relative(SOURCE, file).includes("/") ? relative(SOURCE, file).split("/")[0] : ".");
const levelOf = (file) => LEVELS.findIndex((folders) => folders.includes(folderOf(file)));

function wrongImports(file, source) {
  const specifiers = [...source.matchAll(/\b(?:from|import)\s*\(?\s*"(\.[^"]+)"/g)].map((match) => match[1]);
  return specifiers.filter((specifier) => {
    const target = resolve(dirname(file), specifier);
    return folderOf(target) !== folderOf(file) && !(levelOf(target) >= 0 && levelOf(target) < levelOf(file));
  });
}

test("imports point one way", () => {
  const files = readdirSync(SOURCE, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  const wrong = files.flatMap((name) => {
    const file = join(SOURCE, name);
    return wrongImports(file, readFileSync(file, "utf8")).map((specifier) => `${name} imports ${specifier}`);
  });

  expect(files.length).toBeGreaterThan(50);
  expect(wrong).toEqual([]);
});

test("the check catches an import that points up or sideways", () => {
  const source = 'import a from "../flows/a.ts"; await import("../gateway/b.ts"); import c from "../common/c.ts";';

  expect(wrongImports(join(SOURCE, "memory/x.ts"), source)).toEqual(["../flows/a.ts", "../gateway/b.ts"]);
});
