import { oneLine } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import type { Interpreter } from "../interpreter/interpreter.ts";
import type { Restored } from "../interpreter/kept-variables.ts";
import type { Language } from "../interpreter/session.ts";

const MOST_MISSED_SHOWN = 8;

/** Tells the model what new sessions lack, after a resume or in a follow-up. */
export class LostState {
  restored?: Restored;
  #variables: string[] = [];
  #hadShell = false;

  constructor(private readonly interpreter: Interpreter) {}

  /** Called after every snippet. One that the interpreter did not run itself ran in an earlier process. */
  note(language: Language, variables: string[]): void {
    if (this.interpreter.hasRun) return;
    this.#variables = variables;
    this.#hadShell ||= language === "shell";
  }

  /** Names only what has not been defined again since. */
  describe(): string {
    const { lost = [], missed = [], names = [] } = this.restored ?? {};
    const known = new Set([...this.#variables.filter((name) => !names.includes(name)), ...lost]);
    const gone = [...known].filter((name) => !this.interpreter.variableNames.includes(name));
    if (gone.length === 0 && !this.#hadShell && names.length === 0) return "";
    const state = { gone: oneLine(gone.join(", "), 400), hadShell: this.#hadShell, hasKept: names.length > 0 };
    const stale = say("code.stale", { count: missed.length, snippets: missed.slice(-MOST_MISSED_SHOWN) });
    return [say("code.lost_state", state), ...(missed.length > 0 ? [stale] : [])].join("\n");
  }
}
