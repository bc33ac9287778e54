import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { makeHome } from "../../common/home.ts";
import { Secrets } from "../../common/secrets.ts";
import { readTextFile } from "../../common/text-file.ts";
import { bold, cyan } from "../text/style.ts";
import type { Terminal } from "./terminal.ts";

const HISTORY_HEADER = '{"format":"jarvis-history","version":1}';
const KEYS = [
  "Enter starts",
  "/help lists commands",
  "Tab completes",
  "↑ recalls",
  "Alt+Enter breaks the line",
  "Ctrl+D exits",
];

/** Asks for a goal, with earlier ones under the arrow keys. Undefined when the user leaves. */
export async function promptForGoal(
  terminal: Terminal,
  home: string,
  ask: string,
  commands: string[],
): Promise<string | undefined> {
  const file = join(home, "history.jsonl");
  const goal = await new Promise<string | undefined>((resolve) => {
    const scene = {
      rows: (_: number, height: number) => ["", `${cyan("◆")} ${bold(ask)}`].slice(-height),
      commands,
      keys: () => KEYS,
      onEnter: (text: string) => text && resolve(text),
      onInterrupt: (hadText: boolean) => hadText || resolve(undefined),
      onEnd: () => resolve(undefined),
    };
    terminal.show(scene, readHistory(file));
  });
  if (goal) {
    makeHome(home);
    const header = existsSync(file) ? "" : `${HISTORY_HEADER}\n`;
    const secrets = new Secrets(process.env, {}, { path: process.cwd(), hidden: [home] });
    appendFileSync(file, `${header}${secrets.stringify(goal)}\n`, { mode: 0o600 });
  }
  return goal;
}

/** A goal to a line, as a JSON string. Damaged lines are passed over. */
function readHistory(file: string): string[] {
  const lines = (readTextFile(file) ?? "").split("\n").filter((line) => line.startsWith('"'));
  return lines
    .slice(-500)
    .reverse()
    .flatMap((line) => {
      try {
        return String(JSON.parse(line));
      } catch {
        return [];
      }
    });
}
