import { UsageError } from "../../common/errors.ts";
import { safeText } from "../../common/safe-text.ts";
import type { Interpreter } from "../../interpreter/interpreter.ts";
import type { Watching } from "../../interpreter/python-tools.ts";
import { Gate } from "../../library/gate.ts";
import type { Draft } from "../../library/source.ts";
import type { OpenLibrary } from "../../run/open-library.ts";

export const print = (text: string): void => console.log(safeText(text));
export const tell = (text: string): void => console.error(safeText(text));

export const WATCHING: Watching = {
  onWait: (reason) => tell(`Waiting: ${reason}`),
  onWarning: (warning) => tell(`Warning: ${warning}`),
};

export function existing({ library }: OpenLibrary, name: string): Draft {
  const draft = library.read(name);
  if (draft) return draft;
  const fix = library.versions(name).length > 0 ? `restore ${name}\` brings it back` : "list` shows what it has";
  throw new UsageError(`The library has no function "${name}". \`jarvis lib ${fix}.`);
}

export async function interpreterOf(opened: OpenLibrary): Promise<Interpreter> {
  return (await opened.interpreter()).demandSandbox();
}

export async function gateOf(opened: OpenLibrary): Promise<Gate> {
  return new Gate(opened.library, await interpreterOf(opened), WATCHING);
}

/** Tests run in a folder of their own, but can still write to the user's by its path. */
export async function withUndo<T>(opened: OpenLibrary, goal: string, work: () => Promise<T>): Promise<T> {
  const { value, run } = await opened.undoably(goal, undefined, async () => {
    return { value: await work(), ok: true, summary: "Ran the tests." };
  });
  if (run) tell(`Warning: the tests changed files in this folder. To put them back: jarvis undo ${run}`);
  return value;
}

export function describeBreakage(broken: Record<string, string>): string {
  return Object.entries(broken)
    .map(([name, report]) => `It breaks the saved tests of ${name}:\n${report}`)
    .join("\n");
}
