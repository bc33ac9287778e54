import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { answer, command, commands, finish, plan } from "../support/replies.ts";
import { PYTHON, ROOT } from "../support/world.ts";
import { RELEASES, recorded } from "./support/samples.ts";
import { compile, makeProject } from "./support/surface.ts";

describe.each(RELEASES)("the examples of %s", (release) => {
  function project() {
    const world = makeProject();
    for (const [name, text] of Object.entries(recorded(release, "examples"))) world.write(name, text);
    const start = (program, args, more = {}) =>
      execa(program, args, { cwd: world.cwd, env: { ...world.env, ...more }, extendEnv: false });
    return { ...world, start, jiti: (name) => start(join(ROOT, "node_modules/.bin/jiti"), [name]) };
  }

  test("compile against today's types, where a wrong program does not", async () => {
    const world = project();
    world.write("wrong.ts", 'import { jarvis, run } from "jarvis-flows";\nrun(jarvis, "Go", { maxCost: "5" });\n');

    expect((await compile(world)).stdout).toMatch(/^wrong\.ts\(2,\d+\): error [^\n]*$/);
  });

  test("may read a typed result once they have checked that the run is done, and not before", async () => {
    const world = project();
    const lines = [
      'import { boss, run } from "jarvis-flows";',
      'import { z } from "zod";',
      'const counted = await run(boss({ name: "counter", role: "Count.", branches: [], result: z.number() }), "Go");',
      'if (counted.status === "done") counted.result.toFixed();',
      "counted.result.toFixed();",
    ];
    world.write("narrow.ts", lines.join("\n"));

    expect((await compile(world)).stdout).toMatch(/^narrow\.ts\(5,\d+\): error [^\n]*'null'[^\n]*$/);
  });

  test("buyer-check passes", async () => {
    expect((await project().jiti("buyer-check.ts")).exitCode).toBe(0);
  });

  test("tesla prints the answer", async () => {
    const world = project();
    await world.serve({ jarvis_plan: [plan(["Answer"], answer("Lowest: 109.1"))] });

    expect(await world.jiti("tesla.ts")).toMatchObject({
      stdout: "Lowest: 109.1",
      stderr: "done, after 1 model calls",
    });
  });

  test("nested passes a typed result up", async () => {
    const world = project();
    const finding = { column: "age", missing: 177 };
    await world.serve({
      auditor_plan: [plan(["Inspect"], command("inspector", { goal: "Inspect people.csv", plan: ["Count"] }))],
      inspector_commands: [commands(finish("Counted.", [finding]))],
      auditor_commands: [commands(finish("Judged.", { usable: false, worst: finding }))],
    });

    expect(await world.jiti("nested.ts")).toMatchObject({
      stdout: "age lacks 177 values",
      stderr: expect.stringContaining("auditor/inspector#1: Inspect people.csv"),
    });
  });

  test("gateway streams a reply and prices it", async () => {
    const world = project();
    await world.serve({ text: ["Seven."] });

    expect((await world.jiti("gateway.ts")).stdout).toMatch(/^Seven\.\n\S*claude\S* answered for \$0\.\d*[1-9]/);
  });

  test("reuse calls the starter functions from plain Python", async () => {
    const world = project();
    world.write("march.csv", "category,amount\ntea,1.5\nrice,4\ntea,2\n");
    await world.cli(["lib", "path"]);

    const { stdout } = await world.start(PYTHON, ["reuse.py", "march.csv", "totals.csv"], { PYTHONPATH: world.home });

    expect(stdout).toMatch(/Saved .*totals\.csv/);
    expect(world.read("totals.csv")).toMatch(/rice,4(\.0)?\s+tea,3\.5/);
  });
});

test("a module that emits declarations can export what the package's functions give", async () => {
  const project = makeProject();
  project.write(
    "all.ts",
    `import { coder, extend, parallel, run, runJob } from "jarvis-flows";
    import { openGateway, openModel } from "jarvis-flows/gateway";
    import { scriptedModel, scriptedUser } from "jarvis-flows/testing";
    export const gateway = await openGateway();
    export const calls = [gateway.chat({ model: "m", messages: [] }), gateway.embed({ model: "m", input: [] })] as const;
    export const flows = [extend(coder, []), parallel(coder), run(coder, "Go"), await run(coder, "Go")] as const;
    export const rest = [runJob("spend"), openModel("m"), scriptedModel({}), scriptedUser([])] as const;`,
  );

  const flags = ["--declaration", "--emitDeclarationOnly", "--strict", "--module", "nodenext", "--types", "node"];
  expect(await compile(project, ...flags, "all.ts")).toMatchObject({ stdout: "", exitCode: 0 });
});
