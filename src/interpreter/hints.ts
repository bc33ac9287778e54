import { join } from "node:path";
import { shellQuote } from "../common/shell-quote.ts";
import { say } from "../common/templates.ts";
import type { Language } from "./session.ts";
import { venvFolder } from "./venv.ts";

const WANTED_INPUT = /EOFError: EOF when reading a line|\/dev\/tty\b|a terminal is required|not a tty/;
const SHELL_READS_INPUT = /(^|[;&\n])\s*(read\b[^<\n]*|cat\s*)($|[;\n])/;

/** Explains an end of input, which otherwise looks like a bug in the snippet. */
export function inputHint(language: Language, code: string, output: string): string[] {
  const readInput = WANTED_INPUT.test(output) || (language === "shell" && SHELL_READS_INPUT.test(code));
  return readInput ? [say("interpreter.no_input")] : [];
}

/** Python 3.12 allows what models write here, and older ones name only the symptom. */
export function quotesHint(output: string): string[] {
  if (!/^SyntaxError: f-string: (unmatched|expecting '\}')/m.test(output)) return [];
  return [say("interpreter.nested_quotes")];
}

/** The user may count on the packages of the environment that they have activated. Conda's base is active unasked. */
export function venvHint({ env, python, home }: { env: NodeJS.ProcessEnv; python?: string; home: string }): string[] {
  const active = env.VIRTUAL_ENV || (env.CONDA_DEFAULT_ENV === "base" ? undefined : env.CONDA_PREFIX);
  if (python || !active || active === venvFolder(home)) return [];
  return [say("interpreter.unused_venv", { active, python: shellQuote(join(active, "bin/python")) })];
}
