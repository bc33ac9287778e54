import { statSync } from "node:fs";
import { resolve } from "node:path";
import { installForCode } from "../../library/dependencies.ts";
import type { Call } from "../call/call.ts";
import type { Workplace } from "../call/workplace.ts";
import { wordingIn, wordsIn } from "../definition/answer.ts";
import { typedFor, type Values } from "../definition/arguments.ts";
import { beingWritten } from "../definition/arrivals.ts";
import { isSameCode, trustedCode } from "../definition/job-code.ts";
import { type Period, takesEach } from "../definition/period.ts";
import { attachmentsOf } from "../delivery/packing.ts";
import { describePeriod, type Finding, finding } from "../outcome.ts";
import { USES_NETWORK } from "../proof/again.ts";
import { type Consequences, NO_CONSEQUENCES, weighChange } from "../proof/function-change.ts";
import { tryOnExamples } from "../proof/trials.ts";
import type { Entry } from "../store/entry.ts";
import { readHistory } from "../store/history.ts";
import { type Hold, holdOf } from "../store/holds.ts";
import { byPeriod, examplesOf, type Runs } from "../store/periods.ts";
import type { Occasion } from "./occasion.ts";

/** A period that is about to be run. */
export interface Request extends Period {
  id: string;
  /** When the run began. */
  at: string;
  values: Values;
  filled: Record<string, unknown>;
  occasion: Occasion;
  history: Entry[];
  /** For a job that is being added. With `inputs`, its work has been done, on the files in that folder. */
  first?: { inputs?: string };
  /** The code awaits approval, and has been tried on the examples. */
  isProposal?: boolean;
}

export interface Run extends Request {
  place: Workplace;
  call: Call;
  examples: ReturnType<typeof examplesOf>;
  /** The period's earlier runs. */
  earlier?: Runs;
  hold?: Hold;
  change: Consequences;
  /** What is in doubt before the function is called. */
  doubts: Finding[];
  /** The wording of its answer that the function's docstring proposes. */
  wording?: string;
  /** What an answer or an attachment can name besides the result. */
  words: Values;
  /** The packages that could not be had. */
  unmet: string[];
}

export async function prepare(place: Workplace, request: Request): Promise<Run> {
  const { folder, job, library, interpreter, watching } = place;
  const { key, period, occasion } = request;
  const { found, code } = await place.find(job.function);
  const args = typedFor(found, request.filled);
  // Looking for packages takes a start of Python, which code that has run before can go without.
  const isProven =
    isSameCode(trustedCode(folder), code) &&
    request.history.at(-1)?.status !== "failed" &&
    interpreter.environment.isReady;
  const unmet = isProven ? [] : await installForCode(library, `library.${code.name}`, interpreter, watching);
  const change = request.isProposal ? NO_CONSEQUENCES : await weighChange(place, code, request.history);
  const history = change.isTaken ? readHistory(folder) : request.history;

  const hold = occasion.accept || occasion.repair ? holdOf(folder, key) : undefined;
  const examples = examplesOf(folder, history, request);
  const words = { ...wordsIn(request.filled, found.parameters), ...period, ...request.values };
  const call = {
    attach: attachmentsOf(job, words, occasion.at ?? new Date(request.at)),
    ...{ code, args, period, parcel: hold?.shown ? undefined : occasion.parcel },
    examples: examples.map(({ run, kept }) => ({
      ...{ record: kept.record, period: run.period, isOwn: run.key === key },
      accepted: run.how === "accepted" ? run.findings : [],
    })),
    replay: hold && (hold.shown || occasion.repair) ? hold : undefined,
  };
  const earlier = byPeriod(history).find((each) => each.key === key);
  const run = {
    ...request,
    history,
    place,
    call,
    examples,
    earlier,
    hold,
    change,
    unmet,
    words,
    wording: wordingIn(found.doc),
  };
  const doubts = [...change.findings, ...(await lateness(run)), ...unprovable(run), ...(await repetition(run))];
  return { ...run, doubts };
}

type Prepared = Omit<Run, "doubts">;

/** A scheduled run may come before its file has. */
async function lateness({ occasion, place, period, earlier, filled }: Prepared): Promise<Finding[]> {
  if (!occasion.schedule) return [];
  if (period.file && earlier?.current)
    return place.job.checks.same_input === false
      ? []
      : [finding("same_input", "The input is the same as last time.", period.file)];
  const full = (name: string) => resolve(place.settings.cwd, name);
  // What every period shares, such as a database or a log, is never finished.
  const isOwn = (value: unknown): value is string =>
    typeof value === "string" &&
    !value.includes("\0") &&
    value.length < 250 &&
    !Object.values(place.job.arguments).includes(value);
  const files = Object.values(filled)
    .filter(isOwn)
    .filter((name) => statSync(full(name), { throwIfNoEntry: false })?.isFile());
  const unfinished = await beingWritten(files.map(full));
  return files
    .filter((name) => unfinished.has(full(name)))
    .map((name) => finding("input", "It is still being written.", name));
}

function unprovable({ examples, first }: Prepared): Finding[] {
  const message =
    "The job has no examples here, so nothing can be checked yet. Look at the result, and accept it if it is right.";
  return examples.length > 0 || first ? [] : [finding("no_examples", message)];
}

/** What can be told of a repeat before the call, which for a job with `network: true` would be too late. */
async function repetition({ place, period, key, history, earlier, call, examples }: Prepared): Promise<Finding[]> {
  const namesake = byPeriod(history).find(
    (each) => each.booked && each.key !== key && each.period.file === period.file,
  );
  if (period.file && takesEach(place.job, {}) && namesake && !earlier?.booked)
    return [finding("again", "A file of this name has been done, and this one has other content.", period.file)];
  const booked = earlier?.booked;
  if (!booked || place.job.network !== true || booked.hasConnected === false) return [];
  const [trial] = booked.hasConnected
    ? []
    : await tryOnExamples(
        place,
        call.code,
        examples.filter(({ run }) => run.id === booked.id),
      );
  return trial?.differences ? [] : [againFinding(period, USES_NETWORK)];
}

export function againFinding(period: Values, risk: string): Finding {
  return finding("again", `${describePeriod(period)} is done, and it is not safe to run twice: ${risk}.`);
}
