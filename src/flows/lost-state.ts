import { oneLine } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import type { Interpreter } from "../interpreter/interpreter.ts";
import type { Language } from "../interpreter/session.ts";

/** Follows the snippets that a resumed run goes over, to tell the model what the new sessions lack. */
export class LostState {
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
    const gone = this.#variables.filter((name) => !this.interpreter.variableNames.includes(name));
    if (gone.length === 0 && !this.#hadShell) return "";
    return say("code.lost_state", { gone: oneLine(gone.join(", "), 400), hadShell: this.#hadShell });
  }
}
