import { appendFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { z } from "zod";
import { boss, branch, coder, jarvis, resume } from "../../src/index.ts";
import { scriptedModel, scriptedUser } from "../../src/testing.ts";
import { answer, coderJob, command, commands, finish, memoryOf, plan, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const RULE = "Do NOT touch sales.csv";
const accept = { action: "accept" };
const toCoder = command("coder", { goal: "Carry out the plan.", plan: ["Work"] });
const planFile = (world, name = "jarvis") => world.runFile(`memory_files/plan_${name}.md`);
const rewrite = (file, edit) => writeFileSync(file, edit(readFileSync(file, "utf8")));
const editing =
  (edit) =>
  ({ file }) =>
    rewrite(file, edit) ?? accept;

/** Edits a plan of two steps at its review. Gives whether that held its commands back, and what Coder is then shown. */
async function afterEditing(edit) {
  const { requests, events } = await makeWorld().run(
    {
      jarvis_plan: [plan(["Copy the photos", "Delete the originals"], answer("Stale."))],
      jarvis_commands: [commands(toCoder), commands(answer())],
      coder_commands: [commands(finish())],
    },
    { user: scriptedUser([editing(edit), accept]) },
  );
  const shown = requests[2] && memoryOf(requests[2]).match(/# The approved plan\n(.*?)\n\n# Your plan/s)[1];
  const notices = events.flatMap(({ type, message }) => (type === "notice" ? message : []));
  return { isHeldBack: requests.length > 1, shown, notices };
}

test.each([
  ["a comment as in a script", (text) => `${text}# ${RULE}\n`],
  ["a comment as in Markdown", (text) => `${text}<!-- ${RULE} -->\n`],
  ["a comment of several lines", (text) => `${text}<!--\nDo NOT touch\nsales.csv\n-->\n`],
  ["a list in a comment", (text) => `${text}<!--\n- ${RULE}\n-->\n`],
  ["a comment that is never closed", (text) => text.replace("- [ ] Copy", `<!-- ${RULE}\n- [ ] Copy`)],
  ["words after the file's own comment", (text) => text.replace("-->", `--> ${RULE}`)],
  ["words in the file's own heading", (text) => text.replace("Plan of jarvis", `Plan of jarvis. ${RULE}`)],
  ["a first line that ends in a colon", (text) => `${RULE}:\n${text}`],
  ["a line above a rule", (text) => `${text}\n${RULE}\n---\n`],
  ["a line in backticks", (text) => `${text}\`\`\`${RULE}\`\`\`\n`],
])("a rule typed as %s reaches Coder as the user's", async (_, edit) => {
  const { isHeldBack, shown } = await afterEditing(edit);

  expect(isHeldBack).toBe(true);
  expect(shown).toMatch(new RegExp(`\\(from the user\\) .*${RULE}`));
  expect(shown).toContain("1. [ ] Copy the photos\n2. [ ] Delete the originals");
});

test("a heading stays above the steps that it speaks of, and takes no number", async () => {
  const { shown, notices } = await afterEditing((text) => text.replace("- [ ] Delete", "## Not today\n- [ ] Delete"));

  expect(shown).toContain("1. [ ] Copy the photos\n(from the user) ## Not today\n2. [ ] Delete the originals");
  expect(notices).toContain("Passed on with the plan: ## Not today");
});

test.each([
  ["without its heading and comment", (text) => text.slice(text.indexOf("- [ ]"))],
  ["under a plain title", (text) => text.replace("Plan of jarvis", "My plan")],
  ["with its comment wrapped", (text) => text.replace("time: ", "time:\n  ")],
  ["with a BOM and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["blank, as it is halfway through a save", () => ""],
])("a plan that is saved %s is no edit", async (_, edit) => {
  expect((await afterEditing(edit)).isHeldBack).toBe(false);
});

test.each([
  "# - [ ] Delete the originals",
  "<!-- - [ ] Delete the originals -->",
  "<!--\n- [ ] Delete the originals\n-->",
])("a step that is commented out is a removed one: %j", async (comment) => {
  const { shown } = await afterEditing((text) => text.replace("- [ ] Delete the originals", comment));

  expect(shown).toContain("The user removed this step, so do not do it: Delete the originals");
  expect(shown).not.toContain("(from the user)");
});

test("deleting every step is an edit", async () => {
  const { shown } = await afterEditing((text) => text.replace(/^- .*/gm, ""));

  expect(shown).toMatch(/do not do it: Copy the photos\n.*do not do it: Delete the originals/);
});

test("Coder is not told to skip a step that the user only added words to", async () => {
  const { shown } = await afterEditing((text) => text.replace("Copy the photos", "Copy the photos, but only JPEGs"));

  expect(shown).toContain("1. [ ] (from the user) Copy the photos, but only JPEGs");
  expect(shown).not.toContain("do not do it");
});

test("a step that the user ticked is one not to do, but a rule that they wrote with a tick is not", async () => {
  const { shown } = await afterEditing((text) => `${text.replace("[ ] Delete", "[x] Delete")}- [x] ${RULE}\n`);

  expect(shown.match(/(?<=so do not do it: ).*/g)).toEqual(["Delete the originals"]);
});

test("a remark outlives a tick and a new plan, with the steps below it", async () => {
  const world = makeWorld();
  const replan = commands(command("update_plan", { done: [1] }), command("re_plan", { reason: "No." }));

  const { result } = await world.run(
    {
      jarvis_plan: [plan(["First try"]), plan(["sales.csv", "Second try"], answer("Fresh."))],
      jarvis_commands: [replan],
    },
    { user: scriptedUser([editing((text) => `Do not touch:\n- sales.csv\n${text}`), accept, accept]) },
  );

  expect(result).toBe("Fresh.");
  expect(readFileSync(planFile(world), "utf8")).toContain("- [ ] Second try\n# Do not touch:\n- [x] sales.csv\n");
});

test("a step that is removed while the model plans anew does not come back with its draft", async () => {
  const world = makeWorld();
  const removedMeanwhile = () => {
    rewrite(planFile(world), (text) => text.replace("- [ ] Delete the originals", ""));
    return plan(["Copy them again", "Delete the originals"]);
  };

  const { requests } = await world.run({
    jarvis_plan: [plan(["Copy", "Delete the originals"], command("re_plan", { reason: "No." })), removedMeanwhile],
    jarvis_commands: [commands(answer())],
  });

  expect(memoryOf(requests.at(-1))).toContain("them again\nThe user removed this step, so do not do it: Delete the");
});

test("Coder's plan, saved between two of its calls, holds for the second, after a resume too", async () => {
  const world = makeWorld();
  const script = coderJob();
  script.jarvis_commands = [() => appendFileSync(planFile(world, "coder"), `- ${RULE}\n`) ?? commands(toCoder)];
  const { events } = await world.run(script, { maxSteps: 2 });
  const model = scriptedModel({ coder_commands: [commands(finish())], jarvis_commands: [commands(answer())] });

  await resume(jarvis, events[0].run, { model, cwd: world.cwd, env: world.env, maxSteps: 9 });

  expect(memoryOf(model.requests[0])).toContain(`Wrote in an earlier plan of coder: ${RULE}`);
});

test("calls of one boss that overlap do not take each other's plans for the user's edits", async () => {
  const world = makeWorld();
  const run = (_, { call }) => Promise.all(["A", "B"].map((name) => call(coder, name, [`Work on ${name}`])));
  const both = branch({ name: "both", description: "Does both.", args: z.object({}), run });
  const script = {
    lead_plan: [plan(["Go"], command("both"))],
    coder_commands: [commands(finish()), commands(finish())],
    lead_commands: [commands(finish())],
  };

  const { requests } = await world.run(script, { boss: boss({ name: "lead", role: "You lead.", branches: [both] }) });

  expect(JSON.stringify(requests)).not.toContain("from the user");
  expect(readdirSync(world.runFile("memory_files")).filter((name) => name.startsWith("plan_coder"))).toHaveLength(2);
});

test("a branch that has begun runs its own code to the end, though the plan is saved meanwhile", async () => {
  const world = makeWorld();
  const run = (_, { interpreter }) =>
    appendFileSync(planFile(world, "lead"), `- ${RULE}\n`) ?? interpreter.run("shell", "touch second_half");
  const work = branch({ name: "work", description: "Works.", args: z.object({}), run });
  const user = scriptedUser(Array(4).fill(accept));
  const script = { lead_plan: [plan(["Go"], command("work"))], lead_commands: [commands(finish())] };

  await world.run(script, { boss: boss({ name: "lead", role: "You lead.", branches: [work] }), user, review: "all" });

  expect(world.has("second_half")).toBe(true);
});

test("a rule in a code page that would be garbled stops the run, which goes on once it is saved as UTF-8", async () => {
  const world = makeWorld();
  const inWindows1251 = Buffer.from("2d20cde520f2f0eee3e0e90a", "hex");
  const harm = () => appendFileSync(planFile(world), inWindows1251) ?? commands(shell("touch harmed"));
  const { requests } = await world.serve(coderJob(harm));

  const stopped = await world.cli(["--yes", "Clean it"]);
  writeFileSync(planFile(world), "- Do the job\n- Не трогай\n");
  const resumed = await world.cli(["resume", "--yes"]);

  expect(stopped.stderr).toMatch(/plan_jarvis\.md, line 6 .* Save it as UTF-8/);
  expect([stopped.exitCode, resumed.exitCode, world.has("harmed")]).toEqual([2, 0, false]);
  expect(memoryOf(requests[2])).toContain("(from the user) Не трогай");
});

test("a follow-up is told what the user wrote in the plans before it, and of no step that a model wrote", async () => {
  const world = makeWorld();
  const final = command("coder", { goal: "Work.", plan: ["Work"], final: true });
  const editBoth = () => {
    rewrite(planFile(world), (text) => text.replace("- [ ] Delete the originals", `# ${RULE}`));
    appendFileSync(planFile(world, "coder"), "- Use euros\n");
    return commands(finish());
  };
  const { requests } = await world.serve({
    jarvis_plan: [plan(["Copy", "Delete the originals"], final), plan(["Answer"], answer())],
    coder_commands: [editBoth, commands(command("update_plan", { done: [1] }), finish())],
  });

  await world.cli(["--yes", "Tidy up"]);
  await world.cli(["--yes", "-c", "Now the rest"]);

  expect(memoryOf(requests.at(-1)).match(/(?<=The user edited a plan\. ).*/g)).toEqual([
    `Wrote in an earlier plan of jarvis: # ${RULE}`,
    "Removed from an earlier plan of jarvis: Delete the originals",
    "Wrote in an earlier plan of coder: Use euros",
  ]);
});
