import { oneLine } from "../../common/clip.ts";
import type { Interpreter } from "../../interpreter/interpreter.ts";
import type { Language } from "../../interpreter/session.ts";

/** Follows the snippets that a resumed run goes over, to tell the model what the new sessions lack. */
export class LostState {
  readonly #lost = new Map<Interpreter, { variables: string[]; hadShell: boolean }>();

  /** Called after every snippet. One that the interpreter did not run itself ran in an earlier process. */
  note(interpreter: Interpreter, language: Language, variables: string[]): void {
    if (interpreter.hasRun) return;
    const hadShell = language === "shell" || (this.#lost.get(interpreter)?.hadShell ?? false);
    this.#lost.set(interpreter, { variables, hadShell });
  }

  /** Names only what has not been defined again since. */
  describe(interpreter: Interpreter): string {
    const { variables = [], hadShell = false } = this.#lost.get(interpreter) ?? {};
    const gone = variables.filter((name) => !interpreter.variableNames.includes(name));
    const losses = [
      ...(gone.length > 0 ? [`These Python variables and imports are gone: ${oneLine(gone.join(", "), 400)}.`] : []),
      ...(hadShell ? ["The shell's earlier variables, folder and background jobs are gone."] : []),
    ];
    return losses.length > 0 ? `The run was resumed with new sessions. Files are kept. ${losses.join(" ")}` : "";
  }
}
