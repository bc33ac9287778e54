import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createJiti } from "jiti";
import { expect, test } from "vitest";
import { CHECKOUT } from "../../support/world.ts";
import { filesOf, record } from "../support/samples.ts";
import { LISTED, namesIn, shownNames } from "../support/surface.ts";

const jiti = createJiti(CHECKOUT, { fsCache: false });

/** A built checkout cannot list its config keys or routes, so they come from its source, wherever that has them. */
async function fromSource(name) {
  const files = readdirSync(join(CHECKOUT, "src"), { recursive: true }).filter((file) => file.endsWith(".ts"));
  for (const filename of files.map((file) => join(CHECKOUT, "src", file))) {
    const code = readFileSync(filename, "utf8");
    if (!new RegExp(`^(export )?(const|function) ${name}\\b`, "m").test(code)) continue;
    return (await jiti.evalModule(`${code}\nexport const wanted = ${name};`, { filename, async: true })).wanted;
  }
  throw new Error(`The source no longer declares ${name}.`);
}

/** In a path, "[]" is an item of a list and "*" a name that the user chooses. */
function keysOf({ def }, path) {
  const inner = def.innerType ?? def.in;
  if (inner) return keysOf(inner, path);
  if (def.type === "array") return keysOf(def.element, [...path, "[]"]);
  if (def.type === "record") return keysOf(def.valueType, [...path, "*"]);
  return Object.entries(def.shape ?? {}).flatMap(([key, schema]) => {
    const below = keysOf(schema, [...path, key]);
    return below.length > 0 ? below : [...path, key].join(".");
  });
}

test("the part of the surface that the user docs show", async () => {
  const app = (await fromSource("makeApp"))({ config: { settings: {} } });
  const surface = {
    routes: app.routes.filter(({ method }) => method !== "ALL").map(({ method, path }) => `${method} ${path}`),
    configKeys: [
      ...keysOf(await fromSource("ConfigFile"), []),
      ...keysOf(await fromSource("JarvisSection"), ["jarvis"]),
      ...keysOf(await fromSource("McpServer"), ["mcpServers", "*"]),
    ],
  };
  for (const [part, list] of Object.entries(LISTED)) surface[part] = await list();
  const shown = shownNames();
  for (const [part, facts] of Object.entries(surface)) {
    const promised = facts.filter((fact) => part === "exitCodes" || namesIn(fact).every((name) => shown.has(name)));
    expect(promised.length, part).toBeGreaterThan(0);
    surface[part] = [...new Set(promised)].sort();
  }
  record("surface", surface);
});

test("the examples", () => record("examples", filesOf("examples")));
