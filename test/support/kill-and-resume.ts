import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { processesIn } from "./processes.ts";
import { answer, command, commands, finish, lastTurn, memoryOf, plan, python, shell } from "./replies.ts";

const EFFECTS = ["a", "b", "c", "d"];

/** A model with no memory of its own, so that it answers a repeated request as it did before. */
export function statelessModel(request) {
  const seen = memoryOf(request) + lastTurn(request);
  if (request.name === "jarvis_plan")
    return plan(["Mark all"], command("coder", { goal: "Mark.", plan: ["Mark each"] }));
  if (request.name === "jarvis_commands") return commands(command("update_plan", { done: [1] }), answer("All marked."));
  const next = EFFECTS.find((name) => !seen.includes(`- tried ${name}`));
  if (!next) return commands(finish());
  const effect =
    next < "c" ? shell(`echo ${next} >> marks; sleep 0.03`) : python(`print("${next}", file=open("marks", "a"))`);
  return commands(command("remember", { note: `tried ${next}` }), effect);
}

/** The same numbers between 0 and 1 for the same seed. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

/** What is left after 30 s. One empty look proves nothing, since bubblewrap leaves the folder while it sets up. */
async function processesThatStayIn(folder) {
  let emptyLooks = 0;
  for (let tries = 0; tries < 600; tries++) {
    emptyLooks = processesIn(folder).length > 0 ? 0 : emptyLooks + 1;
    if (emptyLooks === 3) return [];
    await sleep(50);
  }
  return processesIn(folder);
}

/** Kills a run shortly after one of its events, resumes it, and gives what is wrong with the outcome. */
export async function killAndResume(world, requests, random) {
  const [afterEvents, afterMs] = [1 + Math.floor(random() * 46), random() * 25];
  const child = world.cli(["-y", "--json", "Mark all"]);
  let events = 0;
  for await (const _ of child) if (++events === afterEvents) sleep(afterMs).then(() => child.kill("SIGKILL"));
  const wasKilled = (await child).signal === "SIGKILL";
  const orphans = await processesThatStayIn(world.cwd);

  const journal = () => readFileSync(world.runFile("journal.jsonl"), "utf8");
  const recordedCalls = journal().match(/:model#\d+","result".*\n/g)?.length ?? 0;
  const callsBefore = requests.length;
  const { stdout, exitCode } = await world.cli(["resume", "-y", "--json"]);
  const last = JSON.parse(stdout.split("\n").at(-1) || "{}");
  const marks = world.has("marks") ? world.read("marks").split("\n").filter(Boolean) : [];
  const unknownOutcomes = journal().includes("The outcome is unknown") ? 1 : 0;

  const problems = [
    orphans.length > 0 && `orphans: ${orphans}`,
    (exitCode !== 0 || last.result !== "All marked.") && `exit ${exitCode}: ${last.summary}`,
    new Set(marks).size < marks.length && `a repeated effect: ${marks}`,
    marks.length < EFFECTS.length - unknownOutcomes && `a lost effect: ${marks}`,
    last.usage?.calls !== 7 && `${last.usage?.calls} calls counted`,
    requests.length - callsBefore !== 7 - recordedCalls && "a recorded call was made again",
  ];
  return { wasKilled, problems: problems.filter(Boolean).map((problem) => `after event ${afterEvents}: ${problem}`) };
}
