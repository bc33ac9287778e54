import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { expect, test } from "vitest";
import { z } from "zod";
import { boss, branch } from "../../src/index.ts";
import { scriptedModel } from "../../src/testing.ts";
import { coderJob, command, commands, finish, lastTurn, memoryOf, plan, python } from "../support/replies.ts";
import { makeWorld, PYTHON } from "../support/world.ts";

const textOfPage = (page, size) => `<${page}>${"§".repeat(size / 2)}</${page}>`;
const read = branch({
  name: "read",
  description: "Reads a page.",
  args: z.object({ page: z.int(), size: z.int() }),
  run: ({ page, size }) => textOfPage(page, size),
});
const reader = boss({ name: "reader", role: "You read.", branches: [read] });
const bytesOf = (request) => Buffer.byteLength(JSON.stringify(request));

/** The requests of a run that reads pages of these sizes in bytes, one at a step. */
async function reading(sizes, { contextTokens, world = makeWorld(), ...options } = {}) {
  const replies = sizes.map((size, page) => commands(command("read", { page, size })));
  const script = { reader_plan: [plan(["Read"])], reader_commands: [...replies, commands(finish())] };
  const model = { ...scriptedModel(script), contextTokens };
  await world.run({}, { boss: reader, model, undo: false, ...options });
  return model.requests;
}

test("two files of 50 KB, printed one after the other, are both seen whole", async () => {
  const last = (await reading([50_000, 50_000])).at(-1);

  expect(memoryOf(last)).toContain(textOfPage(0, 50_000));
  expect(lastTurn(last)).toContain(textOfPage(1, 50_000));
});

test("the logs hold the five to ten outputs before the last whole, and only grow between folds", async () => {
  const requests = (await reading(Array(40).fill(3000))).slice(8);

  const wholeIn = (request) => memoryOf(request).match(/<(\d+)>§{1500}<\/\1>/g).length;
  const logsOf = (request) => memoryOf(request).split("# Your plan")[0];
  const folds = requests.slice(1).filter((request, index) => !logsOf(request).startsWith(logsOf(requests[index])));
  expect([Math.min(...requests.map(wholeIn)), Math.max(...requests.map(wholeIn))]).toEqual([5, 10]);
  expect(folds).toHaveLength(5);
});

test.each([
  [128_000, {}],
  [6144 * 3, { contextTokens: 8192 }],
  [128_000, { window: 9 }],
])("no request is over %i bytes, with %j", async (cap, options) => {
  const sizes = Array.from({ length: 40 }, (_, index) => [200, 90_000, 9000, 48_000, 2][(index * 7) % 5]);

  const largest = Math.max(...(await reading(sizes, options)).map(bytesOf));

  expect(largest).toBeLessThanOrEqual(cap);
  expect(largest).toBeGreaterThan(cap * 0.8);
});

test("max_request_kb lowers the cap", async () => {
  const world = makeWorld();
  world.write(join(world.home, "config.yaml"), "jarvis: {max_request_kb: 20}");

  expect(Math.max(...(await reading([50_000, 50_000], { world })).map(bytesOf))).toBeLessThanOrEqual(20_000);
});

test.each([
  [100_000, undefined],
  [3_000_000, undefined],
  [3_000_000, 8192],
  [20_000, 8192],
])("of %i characters, those shown and those said to be left out add up (context %s)", async (count, contextTokens) => {
  const script = coderJob(commands(python(`print("§" * ${count}, end="")`)), commands(python("1")));
  const model = { ...scriptedModel(script), contextTokens };

  await makeWorld().run({}, { model });

  for (const text of [lastTurn(model.requests[2]), memoryOf(model.requests[3])]) {
    const [cut, ...others] = text.matchAll(/§\n\[… (\d+) characters left out/g);
    expect(others).toEqual([]);
    expect(Number(cut[1]) + text.match(/§{2,}/g).join("").length).toBe(count);
  }
  expect(lastTurn(model.requests[2])).toContain("recall");
});

test.each([undefined, 8192])(
  "a wider window never shows less of the newest output (context %s)",
  async (contextTokens) => {
    const shown = async (window) =>
      lastTurn((await reading(Array(5).fill(48_000), { window, contextTokens })).at(-1)).length;

    expect(await shown(7)).toBeGreaterThanOrEqual(await shown(3));
  },
);

test("only a small model is urged to finish", async () => {
  const isUrged = async (contextTokens) =>
    lastTurn((await reading([10], { contextTokens })).at(-1)).includes('"finish"');

  expect([await isUrged(8192), await isUrged(200_000), await isUrged(undefined)]).toEqual([true, false, false]);
});

test("a plan is not offered the commands that need one, though a reply that has them is understood", async () => {
  const model = scriptedModel({
    reader_plan: [plan(["Read"], command("update_plan", { done: [1] }))],
    reader_commands: [commands(finish())],
  });

  await makeWorld().run({}, { boss: reader, model });

  const offered = model.requests.map(({ response_format }) =>
    JSON.stringify(response_format).match(/(update|re)_plan/g),
  );
  expect(offered).toEqual([null, ["update_plan", "re_plan"]]);
  expect(memoryOf(model.requests[1])).toContain("1. [x] Read");
});

test.each([
  ["openai/gpt-6.1-sol", false],
  ["openai/qwen3", true],
])("%s is told each command's limits, and its types a second time: %s", async (model, isRepeated) => {
  const world = makeWorld();
  const { requests } = await world.serve({ picker_plan: [plan(["Pick"], finish())] });
  const args = z.object({ shade: z.enum(["mauve", "teal"]), rows: z.array(z.object({ n: z.int().max(7) })) });
  const pick = branch({ name: "pick", description: "Picks one.", args, run: () => "" });

  await world.run({}, { boss: boss({ name: "picker", role: "You pick.", branches: [pick] }), model });

  const [{ messages, response_format }] = requests;
  expect(JSON.stringify(messages[0])).toMatch(/pick .*rows: \[\{n: .*maximum 7.*Picks one/);
  expect(JSON.stringify(response_format)).toContain("mauve");
  expect(JSON.stringify(messages).includes("mauve")).toBe(isRepeated);
});

test("nothing is written to a cache for a plan, and a request has at most four marks", async () => {
  const [first, ...others] = await reading(Array(15).fill(3000));

  const marksIn = (request) => JSON.stringify(request).match(/cache_control/g)?.length ?? 0;
  expect(marksIn(first)).toBe(0);
  expect([Math.min(...others.map(marksIn)), Math.max(...others.map(marksIn))]).toEqual([2, 4]);
});

test("only a boss that has to do with code is told of Python's packages", async () => {
  const model = scriptedModel(coderJob());
  await makeWorld().run({}, { model });
  const [ofReader] = await reading([]);

  for (const request of model.requests) expect(memoryOf(request)).toMatch(/Python 3\.\d+, with .*pandas \d/);
  expect(model.requests.length).toBeGreaterThan(1);
  expect(memoryOf(ofReader)).not.toContain("Python");
  expect(JSON.stringify(model.requests)).not.toContain("pip install");
});

/** A user's own venv. `install` takes packages with their requirements, and `told` is what a run's model hears of them. */
function theirVenv(installer) {
  const world = makeWorld();
  const venv = join(world.home, "theirs");
  execaSync(PYTHON, ["-m", "venv", "--without-pip", venv]);
  const interpreter = join(venv, "bin/python");
  const site = execaSync(interpreter, ["-c", "import site; print(site.getsitepackages()[0])"]).stdout;
  return {
    install(packages) {
      for (const [name, requirements] of Object.entries(packages)) {
        const record = join(site, `${name}-1.0.dist-info`);
        mkdirSync(record);
        writeFileSync(join(record, "INSTALLER"), `${installer}\n`);
        writeFileSync(join(record, "REQUESTED"), "");
        writeFileSync(join(record, "METADATA"), requirements.map((each) => `Requires-Dist: ${each}\r\n`).join(""));
      }
    },
    async told() {
      const model = scriptedModel(coderJob());
      await world.run({}, { model, env: { ...world.env, JARVIS_PYTHON: interpreter } });
      return memoryOf(model.requests[0]).match(/Python 3\.\d+, with (.*)/)[1];
    },
  };
}

function toldOf(installer, packages) {
  const venv = theirVenv(installer);
  venv.install(packages);
  return venv.told();
}

test("the model is told of a package that was installed since the last run", async () => {
  const venv = theirVenv("uv");
  venv.install({ pandas: [] });
  expect(await venv.told()).toBe("pandas 1.0");
  expect(await venv.told()).toBe("pandas 1.0");

  venv.install({ seaborn: [] });

  expect(await venv.told()).toBe("pandas 1.0, seaborn 1.0");
});

test.each([
  ["pip", "pandas 1.0, lxml 1.0, python_dateutil 1.0, seaborn 1.0"],
  ["uv", "pandas 1.0, lxml 1.0, seaborn 1.0"],
])("the model is told of the packages that %s was asked for, the configured ones first", async (installer, told) => {
  const pandas = ["Python.dateutil>=2.8", 'lxml>=4; extra == "xml"'];
  expect(await toldOf(installer, { lxml: [], pandas, python_dateutil: [], seaborn: ["pandas (>=1.2)"] })).toBe(told);
});

test("a long list of packages ends after a whole name, and counts the rest", async () => {
  const many = Array.from({ length: 300 }, (_, index) => [`another${index}`, []]);

  const told = await toldOf("pip", { ...Object.fromEntries(many), pandas: [] });

  const [, more] = told.match(/^pandas 1\.0(?:, another\d+ 1\.0)+, and (\d+) more$/);
  expect(told.match(/another/g).length + Number(more)).toBe(300);
});

test("a look is offered with a plan, by the boss's own commands, until it has had three", async () => {
  const looks = ["a", "b", "c"].map((query) => ({ steps: [], commands: [command("recall", { query })] }));
  const model = scriptedModel({ reader_plan: [...looks, plan(["Read"])], reader_commands: [commands(finish())] });

  await makeWorld().run({}, { boss: reader, model });

  const has = (words) => model.requests.map(({ messages }) => JSON.stringify(messages.at(-1)).includes(words));
  expect(has("and only recall.")).toEqual([true, true, true, false, false]);
  expect(has("in plain words")).toEqual([true, true, true, true, false]);
});
