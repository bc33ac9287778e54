import { clip, sizeOf } from "../../common/clip.ts";
import { render, say } from "../../common/templates.ts";
import { extendLibrary } from "../../flows/bosses.ts";
import { OpenLibrary } from "../../run/open-library.ts";
import type { Sharing } from "../../run/open-run.ts";
import type { RunOptions } from "../../run/options.ts";
import { likelyCalls } from "../../run/repeat/likely-calls.ts";
import { type PastRun, readPastRun } from "../../run/repeat/past-run.ts";
import { type Call, type Caller, type Proof, prove } from "../../run/repeat/proof.ts";
import { reportedBy } from "../../run/repeat/reported.ts";
import { completedPart } from "../../run/repeat/steps.ts";
import { type Run, run } from "../../run/run.ts";
import { drive } from "../drive.ts";
import { EXIT } from "../exit-codes.ts";
import { tell, WATCHING } from "../lib/shared.ts";
import { type RunFlags, toRunOptions } from "../run-flags.ts";

/** With the words around them, these fit the goal of a model with an 8,192-token context. */
const GOAL_BYTES = 1200;
const CODE_BYTES = 5000;
const REMARK_BYTES = 600;

/** A run of its own, in which ExtendLibrary is shown the job's goal, the code that worked and what the user said. */
export function learnRun(id: string | undefined, flags: RunFlags, caller?: Caller): Promise<Proof | undefined> {
  const past = readPastRun(id, toRunOptions(flags));
  const goal = render("prompts/learn.hbs", {
    goal: clip(past.goal, GOAL_BYTES),
    code: storyOf(past),
    isCorrected: past.remarks.length > 0,
    reported: clip(reportedBy(past).join("; "), 300),
  });
  const { model, config, library, cwd, sandbox, network, passEnv } = past.options;
  const start = (given: RunOptions) => {
    const options: RunOptions & Sharing = {
      ...given,
      ...{ config, library, cwd, sandbox, network, passEnv },
      model: given.model ?? (process.env.JARVIS_MODEL || model),
      learnsFrom: past.folder.id,
    };
    return run(extendLibrary, goal, options);
  };
  return driveLearning(past, flags, new Date().toISOString(), start, caller);
}

/** Shows the learning run, and keeps what it saved only if that reproduces the result of `past`. */
export async function driveLearning(
  past: PastRun,
  flags: RunFlags,
  startedAt: string,
  start: (options: RunOptions) => Run,
  caller?: Caller,
): Promise<Proof | undefined> {
  const opened = await OpenLibrary.open(past.options);
  try {
    const { library } = opened;
    const existing = new Set((await opened.functions()).map(({ name }) => name));
    const saved = new Set<string>();
    const { status } = await drive(flags, (options) =>
      start({
        ...options,
        onEvent(event) {
          if (event.type === "function.saved") saved.add(event.name);
          if (event.type === "function.saved" && event.replayed && library.versions(event.name).length === 0)
            existing.delete(event.name);
          options.onEvent?.(event);
        },
      }),
    );
    if (saved.size === 0 && status === "done") fail("No function was saved.");
    if (saved.size > 0 && status !== "done") tell(`Not yet compared with the run's result: ${[...saved].join(", ")}.`);
    if (saved.size === 0 || status !== "done") return undefined;
    const proof = await proveAndTell(past, opened, saved, caller);
    if (proof.verdict !== "differs") return proof;
    for (const name of saved) {
      const earlier = library.versions(name).find(({ until }) => until >= startedAt);
      if (existing.has(name) && !earlier) continue;
      await library.write(name, existing.has(name) ? earlier : undefined);
      tell(
        `${name} was not kept. Try \`jarvis learn\` again, or have it all the same with \`jarvis lib restore ${name}\`.`,
      );
    }
    return proof;
  } finally {
    await opened.close();
  }
}

async function proveAndTell(past: PastRun, opened: OpenLibrary, saved: Set<string>, caller?: Caller): Promise<Proof> {
  const functions = await opened.functions();
  // The function for the whole job is saved last.
  const latest = [...saved].toReversed().flatMap((name) => functions.filter((each) => each.name === name));
  const calls = latest.flatMap((each) => likelyCalls(each, opened.library.read(each.name)?.code ?? "", past));
  const proof = await prove(past, opened, calls, WATCHING, caller);
  const shown = ({ name, args }: Call) => `${name} ${JSON.stringify(args)}`;
  if (proof.verdict === "differs") {
    const subject = proof.call ? shown(proof.call) : [...saved].join(", ");
    fail(
      [`On the run's own inputs, ${subject} does not reproduce the run's result.`, ...proof.differences].join("\n  "),
    );
    return proof;
  }
  if (proof.verdict === "same") tell(`On the run's own inputs, ${shown(proof.call)} reproduces the run's result.`);
  else tell(`Warning: it could not be compared with the run's result, as ${proof.reason}. Check it yourself.`);
  for (const name of saved) tell(`To use it with no model: jarvis lib run ${name} --help`);
  return proof;
}

/** Code and remarks in their order. Where room is short, the earliest code goes, and no remark does. */
function storyOf({ snippets, remarks }: PastRun): string {
  const said = remarks.map(({ text, at }) => ({ at, text: say("code.user_said", { text: clip(text, REMARK_BYTES) }) }));
  let room = Math.max(CODE_BYTES - sizeOf(said.map(({ text }) => text).join("")), CODE_BYTES / 2);
  const code = snippets.toReversed().flatMap((snippet) => {
    const { language, mayHaveWritten, ok, at } = snippet;
    const ran = (
      !ok && mayHaveWritten ? `${snippet.code}\n${say("code.failed_part_way")}` : completedPart(snippet)
    ).trim();
    if (!ran || room < 200) return [];
    const text = `# ${language}\n${clip(ran, room)}`;
    room -= sizeOf(text);
    return { at, text };
  });
  const parts = [...code.toReversed(), ...said].sort((a, b) => a.at - b.at);
  return parts.map(({ text }) => text).join("\n\n");
}

function fail(message: string): void {
  tell(message);
  process.exitCode = EXIT.failed;
}
