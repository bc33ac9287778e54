import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT } from "../support/world.ts";

/** From the bottom up. A folder may import only itself and those on a lower line. "." holds the package's entry points. */
const LAYERS = [
  ["common"],
  ["memory", "documents", "interpreter", "gateway"],
  ["library", "view"],
  ["flows"],
  ["run"],
  ["ui", "batch", "jobs", "protocols", "proxy"],
  ["."],
  ["cli"],
];

const folderOf = (file) => (file.includes("/") ? file.split("/")[0] : ".");
const layerOf = (file) => LAYERS.findIndex((folders) => folders.includes(folderOf(file)));

/** Every import within the source as [from, to], types and `import()` included. */
function importsOf(sources) {
  return Object.entries(sources).flatMap(([file, source]) =>
    [...source.matchAll(/\b(?:from|import|require)\s*\(?\s*["'`](\.[^"'`]+)["'`]/g)].map(([, specifier]) => [
      file,
      posix.join(posix.dirname(file), specifier),
    ]),
  );
}

const outsideLayers = (sources) => Object.keys(sources).filter((file) => layerOf(file) < 0);

/** Only the entry points and `cli` stand above `jobs` and `proxy`, so this also keeps all others from importing them. */
function againstLayers(sources) {
  return importsOf(sources)
    .filter(([from, to]) => folderOf(from) !== folderOf(to) && !(layerOf(to) >= 0 && layerOf(to) < layerOf(from)))
    .map(([from, to]) => `${from} imports ${to}`);
}

/** The groups in which each member leads to every other. */
function circlesIn(arrows) {
  const next = new Map();
  for (const [from, to] of arrows) next.set(from, [...(next.get(from) ?? []), to]);
  const reach = new Map();
  for (const [start, first] of next) {
    const seen = new Set(first);
    for (const node of seen) for (const further of next.get(node) ?? []) seen.add(further);
    reach.set(start, seen);
  }
  const groups = [...reach].map(([start, seen]) => [...seen].filter((node) => reach.get(node)?.has(start)));
  return [...new Set(groups.filter((group) => group.length > 0).map((group) => group.sort().join(" ")))];
}

/** An import, as an arrow between two children of the deepest folder that holds both of its ends. */
function betweenSiblings([from, to]) {
  const ends = [from.split("/"), to.split("/")];
  const fork = ends[0].findIndex((name, depth) => name !== ends[1][depth]);
  return ends.map((names) => names.slice(0, fork + 1).join("/"));
}

const fileCircles = (sources) => circlesIn(importsOf(sources));
const siblingCircles = (sources) => circlesIn(importsOf(sources).map(betweenSiblings));

describe("the source", () => {
  const names = readdirSync(join(ROOT, "src"), { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  const sources = Object.fromEntries(names.map((name) => [name, readFileSync(join(ROOT, "src", name), "utf8")]));

  test("is read whole", () => {
    const imports = importsOf(sources);

    expect(imports.length).toBeGreaterThan(500);
    expect(imports.filter(([, to]) => !(to in sources) && !to.endsWith(".json"))).toEqual([]);
  });

  test("has each folder in a layer", () => expect(outsideLayers(sources)).toEqual([]));
  test("imports only from lower layers", () => expect(againstLayers(sources)).toEqual([]));
  test("has no circle of files", () => expect(fileCircles(sources)).toEqual([]));
  test("has no circle among the children of a folder", () => expect(siblingCircles(sources)).toEqual([]));
});

describe("the checks catch", () => {
  test("a folder that is in no layer", () => {
    expect(outsideLayers({ "extras/a.ts": "", "run/a.ts": "", "index.ts": "" })).toEqual(["extras/a.ts"]);
  });

  test("an import that points up or sideways", () => {
    const source = 'import a from "../flows/a.ts"; await import("../gateway/b.ts"); import c from "../common/c.ts";';

    expect(againstLayers({ "memory/x.ts": source })).toEqual([
      "memory/x.ts imports flows/a.ts",
      "memory/x.ts imports gateway/b.ts",
    ]);
  });

  test.each(["jobs", "proxy"])("an import of %s from anywhere but cli and the entry points", (folder) => {
    const others = LAYERS.flat().filter((name) => ![folder, ".", "cli"].includes(name));
    const sources = Object.fromEntries(
      [...others, "cli"].map((name) => [`${name}/x.ts`, `import "../${folder}/a.ts";`]),
    );

    expect(againstLayers({ ...sources, "index.ts": `export * from "./${folder}/a.ts";` })).toEqual(
      others.map((name) => `${name}/x.ts imports ${folder}/a.ts`),
    );
  });

  test.each([
    'import { a } from "./a.ts";',
    'import type { A } from "./a.ts";',
    'import {\n  type A,\n} from "./a.ts";',
    'export * from "./a.ts";',
    'import "./a.ts";',
    'await import(\n  "./a.ts"\n);',
    'type A = import("./a.ts").A;',
  ])("a circle of files that is closed by %j", (closing) => {
    const open = { "ui/a.ts": 'import "./b.ts";', "ui/b.ts": 'import "./c.ts";', "ui/d.ts": 'import "./a.ts";' };

    expect(fileCircles(open)).toEqual([]);
    expect(fileCircles({ ...open, "ui/c.ts": closing })).toEqual(["ui/a.ts ui/b.ts ui/c.ts"]);
  });

  test("a circle between two subfolders, though their files make none", () => {
    const sources = { "ui/deep/x/a.ts": 'import "../y/a.ts";', "ui/deep/y/b.ts": 'import "../x/more/b.ts";' };

    expect(fileCircles(sources)).toEqual([]);
    expect(siblingCircles(sources)).toEqual(["ui/deep/x ui/deep/y"]);
  });

  test("a circle between a file and a subfolder", () => {
    const sources = { "ui/a.ts": 'import "./x/a.ts";', "ui/x/b.ts": 'import "../a.ts";' };

    expect(fileCircles(sources)).toEqual([]);
    expect(siblingCircles(sources)).toEqual(["ui/a.ts ui/x"]);
  });
});
