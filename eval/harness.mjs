import { execFileSync, spawn } from "node:child_process";
import { hash } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { parseArgs } from "node:util";

const ROOT = resolve(import.meta.dirname, "..");

const COMMON_FLAGS = {
  model: { type: "string" },
  out: { type: "string" },
  window: { type: "string" },
  "max-steps": { type: "string" },
  "no-library": { type: "boolean" },
};

export function fail(message) {
  console.error(`eval: ${message}`);
  process.exit(2);
}

export function readFlags(usage, own = {}) {
  try {
    const { values, positionals } = parseArgs({ options: { ...COMMON_FLAGS, ...own }, allowPositionals: true });
    if (!values.model) fail(`Give --model. Usage: ${usage}`);
    // Jobs run in folders of their own, and paths are meant from where npm was called.
    process.chdir(process.env.INIT_CWD ?? ".");
    const model = values.model.replace(/(?<=^local\/).+/, (file) => (existsSync(file) ? resolve(file) : file));
    return { ...values, model, positionals };
  } catch (error) {
    return fail(`${error.message.split(". ")[0]}. Usage: ${usage}`);
  }
}

export function readJsonLines(file) {
  if (!existsSync(file)) fail(`There is no file ${file}.`);
  return readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** A folder for one set of conditions. It holds a home, a library, and a result for each job that has been done. */
export class Trial {
  constructor(name, flags) {
    const { model, agent = "jarvis", window, "max-steps": maxSteps, "no-library": noLibrary } = flags;
    const conditions = JSON.stringify({ name, agent, model, window, maxSteps, noLibrary });
    const label = [name, agent, model.split("/").at(-1), window && `window-${window}`, noLibrary && "no-library"];
    this.flags = flags;
    this.folder = resolve(flags.out ?? join(ROOT, "eval/results", label.filter(Boolean).join("_")));
    this.file = join(this.folder, "results.jsonl");
    mkdirSync(this.folder, { recursive: true });
    const stamp = join(this.folder, "conditions.json");
    if (existsSync(stamp) && readFileSync(stamp, "utf8") !== conditions)
      fail(`${this.folder} holds results from other conditions. Give another --out.`);
    writeFileSync(stamp, conditions);
    appendFileSync(this.file, "");
  }

  /** Gives the stored result if there is one. Otherwise `work` gets an empty working folder. */
  async once(id, work) {
    const known = readJsonLines(this.file).find((each) => each.id === id);
    if (known) return known;
    const cwd = join(this.folder, "work", String(id));
    rmSync(cwd, { recursive: true, force: true });
    mkdirSync(cwd, { recursive: true });
    const began = Date.now();
    const result = { id, ...(await work(cwd)), seconds: Math.round((Date.now() - began) / 1000) };
    appendFileSync(this.file, `${JSON.stringify(result)}\n`);
    console.error(`${id}: ${result.right ? "right" : "wrong"}, ${result.calls} calls, ${result.seconds} s`);
    return result;
  }

  /** Runs a goal through the built command line. Its events are kept beside the working folder. */
  async jarvis(goal, cwd) {
    const passed = ["model", "window", "max-steps"].flatMap((name) =>
      this.flags[name] ? [`--${name}`, this.flags[name]] : [],
    );
    const args = [join(ROOT, "dist/jarvis.cjs"), "--yes", "--json", "--library", this.#library(), ...passed, "-"];
    // A home of its own keeps the user's runs and lessons out of the trial, and the trial's out of theirs.
    const env = { ...process.env, JARVIS_HOME: join(this.folder, "home") };
    if (this.flags["no-library"]) rmSync(join(env.JARVIS_HOME, "lessons.md"), { force: true });
    const child = spawn(process.execPath, args, { cwd, env, stdio: ["pipe", "pipe", "inherit"] });
    child.stdin.end(goal);
    const [output, [exitCode]] = await Promise.all([text(child.stdout), once(child, "close")]);
    writeFileSync(`${cwd}.jsonl`, output);
    const events = readJsonLines(`${cwd}.jsonl`);
    const end = events.at(-1);
    // An outage or an interrupt says nothing of the agent, so the job stays open.
    const isOutage = end?.type !== "run.finished" || (end.resumable && end.status !== "limit");
    if (isOutage) fail(`Jarvis stopped with exit code ${exitCode}. ${end?.summary ?? ""} Run this again to go on.`);
    return outcomeOf(events);
  }

  /** Without a library, each job starts with one that holds not even the starter functions. */
  #library() {
    const library = join(this.folder, "library");
    if (!this.flags["no-library"]) return library;
    rmSync(library, { recursive: true, force: true });
    const env = { ...process.env, JARVIS_HOME: join(this.folder, "home") };
    const lib = (...words) =>
      execFileSync(process.execPath, [join(ROOT, "dist/jarvis.cjs"), "lib", ...words, "--library", library], { env });
    // Removed as a user would, or some would be put back.
    lib("rm", ...JSON.parse(lib("list", "--json")).map(({ name }) => name));
    return library;
  }
}

/** Gives a function that draws whole numbers below its argument, the same ones for the same seed. */
export function drawing(seed) {
  let count = 0;
  return (below) => Number.parseInt(hash("sha256", `${seed} ${count++}`).slice(0, 8), 16) % below;
}

export function outcomeOf(events) {
  const end = events.at(-1);
  const namesIn = (type) => [...new Set(events.filter((each) => each.type === type).map(({ name }) => name))];
  return {
    status: end.status,
    answer: end.status === "done" ? String(end.result ?? end.summary) : "",
    calls: end.usage.calls,
    tokens: end.usage.input_tokens + end.usage.output_tokens,
    cost: end.usage.cost,
    handedUp: callsThatHandUp(events),
    unusable: events.filter(({ type }) => type === "reply.unusable").length,
    saved: namesIn("function.saved"),
    reused: namesIn("function.called").filter((name) => !namesIn("function.saved").includes(name)),
  };
}

/** The calls in which a boss, having heard from a sub-boss, did nothing but conclude. */
function callsThatHandUp(events) {
  const trail = events.flatMap(({ type, command }) => {
    if (type === "boss.finished" || type === "model.finished") return type;
    return type === "command.started" && command !== "update_plan" ? command : [];
  });
  return trail.join(" ").match(/(?<=boss\.finished )model\.finished (finish|final_answer)\b/g)?.length ?? 0;
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
}
