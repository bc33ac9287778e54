import { dirname, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Report } from "../call/call.ts";
import { type Finding, finding } from "../outcome.ts";
import { type Input, isFromSource, type Observed } from "../store/examples.ts";
import type { Run } from "./prepare.ts";

/** A scheduled run that finds last period's files would report that period once more, under a new name. */
export function sameInput({ occasion, examples, key, call, place }: Run, report: Report): Finding[] {
  const last = examples.find(({ run }) => run.key !== key)?.kept.read();
  if (!last) return [];
  const unwritten = (inputs: Input[]) => inputs.filter(({ path }) => !(path in last.observed.outputs));
  const [now, then] = [unwritten(report.observed?.inputs ?? report.named ?? []), unwritten(last.observed.inputs)];
  const digests = (inputs: Input[]) => inputs.map(({ digest }) => digest).sort();
  const [file] = now;
  if (!file || now.some(isFromSource) || !isDeepStrictEqual(digests(now), digests(then))) return [];
  if (!occasion.schedule) {
    const twin = then.find(({ digest }) => digest === file.digest);
    if (file.is_named && twin?.path !== file.path)
      occasion.onWarning?.(`${file.path} holds just what ${twin?.path} did.`);
    return [];
  }

  const others = (args: Record<string, unknown>) =>
    Object.entries(args).filter(([name]) => !now.some(({ group }) => group === name));
  // One file may serve every period, if the arguments pick another part of it.
  const picksOther = !isDeepStrictEqual(others(call.args), others(last.arguments));
  const isShared =
    now.some(({ type }) => type === "a database") || !report.observed || hasOtherFigures(report, last.observed);
  if (picksOther && isShared) return [];
  const paths = now.map(({ path }) => resolve(place.settings.cwd, path));
  occasion.schedule.onAwait?.([...paths, ...new Set(paths.map(dirname)), place.settings.cwd]);
  return [finding("same_input", "The input is the same as last time.", file.path)];
}

function hasOtherFigures({ observed, failures, onResult = [] }: Report, last: Observed): boolean {
  const figures = (parts: Observed["parts"] = {}) => Object.values(parts).map(({ amount }) => amount);
  return !failures && onResult.length === 0 && !isDeepStrictEqual(figures(observed?.parts), figures(last.parts));
}
