import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { makeWorld } from "../support/world.ts";
import { RELEASES, recorded } from "./support/samples.ts";
import { MASTER, startProxy } from "./support/stored.ts";
import { LISTED, namesIn, shownNames } from "./support/surface.ts";

/** Each check is also given something that never was, and must miss that alone. */
const NEVER = "never_was";
const DEPLOYMENT = { model_name: "m", litellm_params: { model: "openai/gpt-5.4" } };
const promised = (part) => [...new Set(RELEASES.flatMap((release) => recorded(release, "surface")[part]))];

describe("nothing that released docs show is gone", () => {
  test.each(Object.keys(LISTED))("%s", async (part) => {
    const today = await LISTED[part]();

    expect([...promised(part), NEVER].filter((fact) => !today.includes(fact))).toEqual([NEVER]);
  });

  test("config keys", async () => {
    const world = makeWorld();
    const sections = ["jarvis", "mcpServers.*.oauth", "model_list.[].litellm_params", "router_settings"];
    const strangers = sections.map((section) => `${section}.${NEVER}`);
    const config = {
      model_list: [structuredClone(DEPLOYMENT)],
      guardrails: [{ guardrail_name: "g", litellm_params: { guardrail: "rubrik" } }],
    };
    for (const key of [...promised("configKeys"), ...strangers]) addEmpty(config, key.split("."));
    world.write(join(world.home, "config.yaml"), JSON.stringify(config, null, 1));
    await world.serve();

    const { stderr, stdout } = await world.cli(["models"]);

    const warnings = `${stdout}\n${stderr}`.split("\n").filter((line) => line.includes("config.yaml:"));
    expect(warnings).toEqual(strangers.map(() => expect.stringContaining(NEVER)));
  });

  test("routes", async () => {
    const world = makeWorld();
    const config = { model_list: [DEPLOYMENT], general_settings: { master_key: MASTER } };
    world.write(join(world.home, "config.yaml"), JSON.stringify(config));
    await world.serve();
    const { send } = await startProxy(world);
    const answerTo = async (route, prefix) => {
      const [method, pattern] = route.split(" ");
      const path = pattern.replace(/:[^/]+/g, "x");
      const { status, text } = await send(prefix + path, method === "POST" ? {} : undefined, { method });
      return `${status} ${text.replace(prefix + path, path).replace(`${method} ${path}`, "")}`;
    };
    const noRoute = await answerTo("GET /nowhere", "");

    for (const prefix of ["", "/v1"]) {
      const gone = [];
      for (const route of [...promised("routes"), `POST /${NEVER}`])
        if ((await answerTo(route, prefix)) === noRoute) gone.push(route);
      expect(gone).toEqual([`POST /${NEVER}`]);
    }
  });
});

test("the package exports nothing that the docs do not show", async () => {
  const shown = shownNames();
  const exports = (await LISTED.exported()).filter((fact) => fact.startsWith("jarvis-flows"));

  expect([...exports, NEVER].filter((fact) => !shown.has(namesIn(fact)[0]))).toEqual([NEVER]);
});

/** A known key with no value counts as left out, while an unknown one gets a warning. */
function addEmpty(section, [step, ...rest]) {
  const key = step === "[]" ? 0 : step;
  section[key] ??= rest.length === 0 ? null : rest[0] === "[]" ? [] : {};
  if (rest.length > 0) addEmpty(section[key], rest);
}
