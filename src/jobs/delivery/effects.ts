import { existsSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { clip, oneLine } from "../../common/clip.ts";
import { runTool } from "../../interpreter/python-tools.ts";
import { entriesIn, removeTree } from "../../interpreter/scratch.ts";
import { secretsFor } from "../call/call.ts";
import type { Workplace } from "../call/workplace.ts";
import { type Effect, type Finding, finding } from "../outcome.ts";
import type { Entry } from "../store/entry.ts";
import { addToHistory, queueOf, readHistory } from "../store/history.ts";
import { byPeriod, type Runs } from "../store/periods.ts";

const MOST_SHOWN = 5;

/**
 * A run's effects, each in the state that earlier runs of its period have left it in. There is a finding if
 * something has gone for the period, and something else would go now.
 */
export function weighEffects(
  queued: Omit<Effect, "state">[],
  period?: Runs,
): { effects: Effect[]; findings: Finding[] } {
  const gone = new Map<string, Effect[]>();
  for (const { effects = [] } of period?.runs ?? []) {
    const begun = effects.filter(({ state }) => state !== "queued");
    for (const { name } of begun)
      gone.set(
        name,
        begun.filter((each) => each.name === name),
      );
  }
  const earlier = [...gone.values()].flat();
  const states = new Map(earlier.map(({ id, state }) => [id, state]));
  const effects = queued.map((effect): Effect => ({ ...effect, state: states.get(effect.id) ?? "queued" }));
  const waiting = new Set(period?.current?.effects?.map(({ id }) => id));
  const news = effects.filter(({ id, state }) => state === "queued" && !waiting.has(id));
  if (news.length === 0 || earlier.length === 0) return { effects, findings: [] };

  const replaced = earlier.filter(({ id }) => !effects.some((each) => each.id === id));
  const [before, now] = [listed(replaced.length > 0 ? replaced : earlier), listed(news)];
  const difference = before === now ? ", with other content in its files" : "";
  return {
    effects,
    findings: [finding("resend", `This period has had ${before}. It would now get ${now}${difference}.`)],
  };
}

/** Runs what a committed run has not yet sent, in order, up to the first that fails. Gives its line as it then stands. */
export async function sendEffects(place: Workplace, entry: Entry): Promise<Entry> {
  const { folder, job, interpreter, settings, watching } = place;
  const queue = queueOf(folder, entry.id);
  const ids = (entry.effects ?? []).flatMap(({ id, state }) => (state === "sent" ? [] : id));
  mkdirSync(dirname(queue.progress), { recursive: true });
  const own = [dirname(queue.progress), ...(job.state ?? []).filter(existsSync)];
  const apart = { env: secretsFor(place), variation: { own, network: job.network !== false } };
  const request = { sending: { ...queue, ids } };
  const { answer, output } = await runTool<{ error?: string }>(interpreter, "job_call", request, {
    ...watching,
    ...apart,
  });

  const { status, effects = [] } = readHistory(folder).find(({ id }) => id === entry.id) ?? entry;
  const stuck = effects.find(({ state }) => state !== "sent");
  const cause = settings.secrets.mask(answer?.error ?? `It was cut off. ${clip(output, 500)}`).trim();
  const findings = entry.findings.filter(({ kind }) => kind !== "effect");
  if (stuck) findings.push(finding("effect", `${stuck.name} failed: ${oneLine(cause, 600)}`));
  addToHistory(folder, { amends: entry.id, status, effects, findings });
  clearQueues(place);
  return { ...entry, status, effects, findings };
}

/** Those of runs that are sent or replaced. One that was undone may yet be put back. */
function clearQueues({ folder }: Workplace): void {
  const periods = byPeriod(readHistory(folder));
  const needed = periods.flatMap(({ runs, current }) => runs.filter((run) => run === current || run.isUndone));
  const stale = entriesIn(folder.in("unsent")).filter(
    (name) => !needed.some(({ id, status }) => id === name && status === "unsent"),
  );
  const settled = periods.flatMap(({ runs }) => runs.filter(({ id }) => stale.includes(id)));
  // Their progress is the record of what was sent, until the history has it.
  addToHistory(folder, ...settled.map(({ id, status, effects }) => ({ amends: id, status, effects })));
  for (const name of stale) removeTree(queueOf(folder, name).folder);
}

function listed(effects: Effect[]): string {
  const more = effects.length > MOST_SHOWN ? ` and ${effects.length - MOST_SHOWN} more` : "";
  return (
    effects
      .slice(0, MOST_SHOWN)
      .map(({ summary }) => summary)
      .join(", ") + more
  );
}
