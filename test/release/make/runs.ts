import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test, vi } from "vitest";
import { never } from "../../support/model-server.ts";
import { answer, coderJob, command, commands, finish, memoryOf, plan, python, shell } from "../../support/replies.ts";
import { CHECKOUT, eventsIn, makeWorld } from "../../support/world.ts";
import { pack } from "../support/samples.ts";

const double = (factor) => ({
  code: `def double(n: int) -> int:\n    """Twice n."""\n    return n * ${factor}\n`,
  tests: `from library import double\n\ndef test_double():\n    assert double(5) == ${5 * factor}\n`,
});
const write = (factor) => command("write_code", double(factor));
const SAVE = command("save_code", { name: "double" });
const REPLACE = command("save_code", { name: "double", wrong_tests: [{ test: "test_double", why: "It tripled." }] });
const EXTEND = command("extend_library", { goal: "Write double.", plan: ["Write it"] });
const mark = (name) => shell(`echo ${name} >> marks`);

const FLOW = `import { appendFileSync } from "node:fs";
import { branch, coder, extend, jarvis } from "jarvis-flows";
import { z } from "zod";

const order = branch({
  name: "order",
  description: "Orders a product.",
  args: z.object({ sku: z.string() }),
  resumable: true,
  async run({ sku }, { step, gateway, call, interpreter }) {
    await step("reserve", () => appendFileSync("marks", "reserved\\n"));
    const { content } = await gateway.chat({ messages: [{ role: "user", content: \`Who sells \${sku}?\` }] });
    await interpreter.run("shell", "echo asked >> marks");
    await call(coder, "Fill in the form.", ["Fill it in"]);
    await step("send", () => appendFileSync("marks", \`sent-to-\${content}\\n\`));
    return "Ordered.";
  },
});

export default extend(jarvis, [order]);
`;

test("a finished run, its library and its lesson", async () => {
  const world = makeWorld();
  for (const [name, text] of Object.entries({ "n.txt": "21", "notes.txt": "before\n", "old.txt": "old\n" }))
    world.write(name, text);
  await world.serve({
    ...coderJob(
      commands(EXTEND),
      // A lesson is kept only from a run in which something failed.
      commands(python("open('numbers.txt')")),
      commands(shell("echo after > notes.txt; rm -f old.txt")),
      commands(
        python(
          "from pathlib import Path\nfrom library import double\ntotal = double(int(Path('n.txt').read_text()))\nPath('total.txt').write_text(str(total))\ntotal",
        ),
      ),
    ),
    extend_library_commands: [commands(write(3), SAVE), commands(write(2), REPLACE), commands(finish())],
    jarvis_commands: [commands(command("final_answer", { answer: "It is 42.", lesson: "n.txt holds one number." }))],
  });
  const { stdout, exitCode } = await world.cli(["-y", "--json", "Double the number in n.txt"]);
  expect([exitCode, world.read("total.txt")]).toEqual([0, "42"]);
  expect(world.has(join(world.home, "lessons.md"))).toBe(true);
  const edit = "\n\nOUR_OWN_EDIT = True\n";
  appendFileSync(join(world.home, "library/write_table.py"), edit);
  const { run, usage } = eventsIn(stdout).at(-1);
  pack("finished", world, { run, usage, edit });
});

test("a conversation of two goals, with its variables", async () => {
  const world = makeWorld();
  const snippets = {
    "Price the tea": "from decimal import Decimal\nprices = {'tea': Decimal('1.50')}\nsame = prices",
    "Add the rice": "prices['rice'] = Decimal('4')",
  };
  for (const [index, [goal, code]] of Object.entries(snippets).entries()) {
    await world.serve(coderJob(commands(python(code))));
    expect(await world.cli(["-y", ...(index ? ["-c"] : []), goal])).toMatchObject({ exitCode: 0 });
  }
  pack("conversation", world);
});

/** `rest` holds the replies that the run has yet to ask for, and `marks` its side effects once it has ended. */
function packSuspended(name, world, answered, { rest, marks, ...facts }) {
  const replies = { jarvis_commands: [commands(answer())], ...rest };
  pack(`suspended-${name}`, world, { answered, replies, marks, ...facts });
}

/** Sends the signal when the script has no reply left. Gives the number of calls that were answered. */
async function stopAtEnd(world, script, signal, args = [], onRequest = () => {}) {
  let isAtEnd = false;
  const { requests } = await world.serve(({ name }) => {
    onRequest(requests.length);
    isAtEnd = !script[name]?.length;
    return isAtEnd ? never() : script[name].shift();
  });
  const child = world.cli(["-y", ...args, "Do the job"]);
  await vi.waitUntil(() => isAtEnd, 60_000);
  child.kill(signal);
  await child;
  return requests.length - 1;
}

const { jarvis_plan } = coderJob();

test("a run that met its limit inside Coder", async () => {
  const world = makeWorld();
  const { requests } = await world.serve(
    coderJob(commands(command("remember", { note: "The code is 4711." }), mark("a")), commands(python("n = 5"))),
  );
  expect((await world.cli(["-y", "--max-steps", "2", "Do the job"])).exitCode).toBe(3);
  const rest = { coder_commands: [commands(mark("b")), commands(finish())] };
  packSuspended("coder", world, requests.length, { rest, marks: ["a", "b"], remembers: "The code is 4711." });
});

test("a run that was killed inside a snippet", async () => {
  const world = makeWorld();
  const { requests } = await world.serve(coderJob(commands(shell("echo a >> marks; sleep 20"))));
  const child = world.cli(["-y", "Do the job"]);
  await vi.waitUntil(() => world.has("marks") && world.read("marks"), 60_000);
  child.kill("SIGKILL");
  await child;
  packSuspended("snippet", world, requests.length, { rest: { coder_commands: [commands(finish())] }, marks: ["a"] });
});

test("a run that was killed inside ExtendLibrary, with a draft", async () => {
  const world = makeWorld();
  const script = { ...coderJob(), coder_commands: [commands(mark("a"), EXTEND)] };
  const answered = await stopAtEnd(world, { ...script, extend_library_commands: [commands(write(2))] }, "SIGKILL");
  const use = python("from library import double\nprint(double(21), file=open('marks', 'a'), flush=True)");
  const rest = {
    extend_library_commands: [commands(SAVE), commands(finish())],
    coder_commands: [commands(use), commands(finish())],
  };
  packSuspended("extend-library", world, answered, { rest, marks: ["42", "a"] });
});

test.runIf(process.env.JARVIS_TEST_SAMPLES.endsWith("40a3c9c"))(
  "a run that later rules would have taken elsewhere",
  async () => {
    const world = makeWorld();
    const look = command("view", { path: "marks" });
    const coder = (goal) => command("coder", { goal, plan: ["Go"], final: true });
    const script = {
      jarvis_plan: [plan([], look), plan(["Begin"], coder("Begin."))],
      coder_commands: [
        commands(mark("a")),
        commands(command("re_plan", { reason: "Use a function." })),
        commands(mark("never"), look),
        commands(finish()),
        commands(mark("c")),
      ],
      coder_plan: [plan(["Use a function"], mark("b"), EXTEND, EXTEND)],
      extend_library_commands: [commands(write(3), SAVE, finish()), commands(write(2), SAVE, finish())],
      jarvis_commands: [commands(command("coder", { goal: "Go on.", plan: ["Go"] }))],
    };
    const editPlan = () => appendFileSync(world.runFile("memory_files/plan_coder.md"), "- Keep to euros\n");
    const answered = await stopAtEnd(world, script, "SIGKILL", [], (count) => count === 3 && editPlan());
    packSuspended("first-rules", world, answered, {
      rest: { coder_commands: [commands(finish())] },
      marks: ["a", "b", "c"],
    });
  },
);

test("a run that was interrupted inside parallel, with one coder done", async () => {
  const world = makeWorld();
  const tasks = ["ash", "elm"].map((name) => ({ goal: `Do ${name}.`, plan: ["Go"] }));
  const lanes = { ash: [commands(mark("ash")), commands(finish())], elm: [commands(mark("elm"))] };
  const { requests } = await world.serve((request) => {
    if (request.name === "jarvis_plan") return plan(["Fork"], command("parallel", { tasks }));
    return lanes[memoryOf(request).match(/Do (ash|elm)\./)[1]].shift() ?? never();
  });
  const child = world.cli(["-y", "--json", "Do the job"]);
  let events = "";
  child.stdout.on("data", (data) => (events += data));
  await vi.waitUntil(() => requests.length === 5 && events.includes('"boss.finished"'), 60_000);
  child.kill("SIGINT");
  expect((await child).exitCode).toBe(130);
  const rest = { coder_commands: [commands(mark("oak")), commands(finish())] };
  packSuspended("parallel", world, 4, { rest, marks: ["ash", "elm", "oak"] });
});

test("a run that was terminated inside a user's branch", async () => {
  const world = makeWorld();
  world.write("flow.ts", FLOW);
  const script = {
    jarvis_plan: [plan(["Order"], command("order", { sku: "tea" }))],
    text: ["Acme"],
    coder_commands: [commands(mark("form"))],
  };
  const answered = await stopAtEnd(world, script, "SIGTERM", ["--flow", "flow.ts"]);
  const marks = ["asked", "form", "reserved", "sent-to-Acme"];
  packSuspended("branch", world, answered, { rest: { coder_commands: [commands(finish())] }, marks });
});

test("a run that was killed at the review of its plan", async () => {
  const world = makeWorld();
  const { requests } = await world.serve({ jarvis_plan: [...jarvis_plan] });
  const program = `import { jarvis, run } from ${JSON.stringify(join(CHECKOUT, "dist/index.js"))};
    await run(jarvis, "Do the job", { user: { ask: () => process.kill(process.pid, "SIGKILL") } });`;
  const options = { cwd: world.cwd, env: world.env, extendEnv: false, reject: false };
  expect((await execa(process.execPath, ["--input-type=module", "-e", program], options)).signal).toBe("SIGKILL");
  const rest = { coder_commands: [commands(mark("a")), commands(finish())] };
  packSuspended("plan-review", world, requests.length, { rest, marks: ["a"] });
});
