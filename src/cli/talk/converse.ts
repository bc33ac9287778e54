import type { Command } from "commander";
import { oneLine } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { safeText } from "../../common/safe-text.ts";
import { PLAN_DECLINED } from "../../flows/stop.ts";
import { readLine } from "../../ui/line-user.ts";
import type { Terminal } from "../../ui/terminal/terminal.ts";
import { canDraw } from "../drive.ts";
import { EXIT } from "../exit-codes.ts";
import type { RunFlags } from "../run-flags.ts";
import { pursue } from "./pursue.ts";
import type { Talk } from "./slash-commands.ts";
import { refuseBareCommand, SLASH_NAMES, slashCommandIn } from "./typed-command.ts";

/** One goal after another, each following the last, until the user leaves. */
export async function converse(flags: RunFlags, program: Command, latest?: string): Promise<void> {
  const talk: Talk = { flags, latest };
  const terminal = canDraw(flags) ? new (await import("../../ui/terminal/terminal.ts")).Terminal() : undefined;
  try {
    for (;;) {
      const typed = await nextLine(talk, terminal);
      if (typed === undefined || /^(exit|quit)$/i.test(typed)) return;
      const goesOn = await actOn(typed, talk, program, terminal).catch((error) => {
        if (!(error instanceof UsageError)) throw error;
        echo(typed, terminal);
        console.error(safeText(error.message));
        return true;
      });
      if (!goesOn) return;
    }
  } finally {
    terminal?.close();
  }
}

async function nextLine({ latest }: Talk, terminal?: Terminal): Promise<string | undefined> {
  const ask = latest ? "What should Jarvis do next?" : "What should Jarvis do?";
  if (!terminal) return readLine(`\n${ask} /help lists the commands.`);
  const { promptForGoal } = await import("../../ui/terminal/goal-prompt.ts");
  return promptForGoal(terminal, jarvisHome(process.env), ask, SLASH_NAMES);
}

/** False when the conversation is over. */
async function actOn(typed: string, talk: Talk, program: Command, terminal?: Terminal): Promise<boolean> {
  if (!typed) return true;
  const command = slashCommandIn(typed);
  if (command) {
    echo(typed, terminal);
    if (command.name === "exit") return false;
    await (await import("./slash-commands.ts")).runSlashCommand(command.name, command.args, talk);
    return true;
  }
  refuseBareCommand(typed, program);
  // It stands if the run is refused before it starts.
  process.exitCode = EXIT.usage;
  const onStart = (id: string) => (talk.latest = id);
  const { status, summary } = await pursue(typed, talk.flags, { terminal, follows: talk.latest, onStart });
  return status !== "interrupted" || summary === PLAN_DECLINED;
}

/** Leaves what was typed on the page, and frees the terminal for plain output. It does nothing once that is free. */
function echo(typed: string, terminal?: Terminal): void {
  if (terminal?.isTaken) terminal.print(`\n› ${safeText(oneLine(typed, 200))}`);
  terminal?.close();
}
