import { cpSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { answer, plan } from "../support/replies.ts";
import { CLI, makeWorld, ROOT, temporaryFolder } from "../support/world.ts";

/** Preloaded, this says for each chunk that comes with bytecode whether V8 took it. */
const SPY = `const vm = require("node:vm");
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    console.error(this.cachedDataRejected ? "bytecode refused" : "bytecode taken");
  }
};`;

async function sayHello(preload, cli = CLI, ...nodeFlags) {
  const world = makeWorld();
  await world.serve({ jarvis_plan: [plan(["Answer"], answer("Hello."))] });
  const args = [...nodeFlags, "--require", world.write("../preload.cjs", preload), cli, "--yes", "Say hello"];
  const { stdout, stderr } = await execa(process.execPath, args, { cwd: world.cwd, env: world.env, extendEnv: false });
  return { stdout, bytecode: [...new Set(stderr.match(/(?<=bytecode )\w+/g))] };
}

test("a run loads the bytecode that the build made", async () => {
  expect(await sayHello(SPY)).toEqual({ stdout: "Hello.", bytecode: ["taken"] });
});

test("a run works where V8 refuses the bytecode", async () => {
  expect(await sayHello(SPY, CLI, "--no-lazy")).toEqual({ stdout: "Hello.", bytecode: ["refused"] });
});

test("under another Node, the bytecode is made again and kept", async () => {
  const otherNode = 'Object.defineProperty(process.versions, "node", { value: "20.99.0" });';
  const copy = temporaryFolder();
  cpSync(join(ROOT, "dist"), join(copy, "dist"), {
    recursive: true,
    filter: (path) => !/\.v8$|dist.types$/.test(path),
  });
  for (const name of ["package.json", "node_modules", "library", "prompts", "runtime"])
    symlinkSync(join(ROOT, name), join(copy, name));
  const hello = () => sayHello(SPY + otherNode, join(copy, "dist/jarvis.cjs"));

  expect((await hello()).stdout).toBe("Hello.");
  expect(readdirSync(join(copy, "dist/chunks"))).toContainEqual(expect.stringMatching(/^pack-1.*20.99.0.v8$/));
  expect(await hello()).toEqual({ stdout: "Hello.", bytecode: ["taken"] });
});
