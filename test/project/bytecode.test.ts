import { execa } from "execa";
import { expect, test } from "vitest";
import { answer, plan } from "../support/replies.ts";
import { CLI, makeWorld } from "../support/world.ts";

/** Preloaded, this says for each chunk that comes with bytecode whether V8 took it. */
const SPY = `const vm = require("node:vm");
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    console.error(this.cachedDataRejected ? "bytecode refused" : "bytecode taken");
  }
};`;

async function sayHello(preload, ...nodeFlags) {
  const world = makeWorld();
  await world.serve({ jarvis_plan: [plan(["Answer"], answer("Hello."))] });
  const args = [...nodeFlags, "--require", world.write("../preload.cjs", preload), CLI, "--yes", "Say hello"];
  const { stdout, stderr } = await execa(process.execPath, args, { cwd: world.cwd, env: world.env, extendEnv: false });
  return { stdout, bytecode: [...new Set(stderr.match(/(?<=bytecode )\w+/g))] };
}

test("a run loads the bytecode that the build made", async () => {
  expect(await sayHello(SPY)).toEqual({ stdout: "Hello.", bytecode: ["taken"] });
});

test("a run works where V8 refuses the bytecode, and on a Node for which there is none", async () => {
  const otherNode = 'Object.defineProperty(process.versions, "node", { value: "20.99.0" });';

  expect(await sayHello(SPY, "--no-lazy")).toEqual({ stdout: "Hello.", bytecode: ["refused"] });
  expect(await sayHello(SPY + otherNode)).toEqual({ stdout: "Hello.", bytecode: [] });
});
