import { shellQuote } from "../../../common/shell-quote.ts";
import { which } from "../../../common/which.ts";
import { type Entry, runProgram, type Scheduler, tryProgram } from "./scheduler.ts";

export const cron: Scheduler = {
  isAvailable: ({ env }) => which("crontab", env) !== undefined,

  install(entry) {
    const line = cronLine(entry);
    const { others } = readCrontab(entry);
    const isOpen = others !== "" && !others.endsWith("\n");
    writeCrontab(entry, Buffer.concat([Buffer.from(others, "latin1"), Buffer.from(`${isOpen ? "\n" : ""}${line}\n`)]));
    return `this line in your crontab:\n${line}`;
  },

  remove(entry) {
    const { others, hasOwn } = cron.isAvailable(entry) ? readCrontab(entry) : { others: "", hasOwn: false };
    if (hasOwn) writeCrontab(entry, Buffer.from(others, "latin1"));
    return hasOwn;
  },
};

/** To cron, a bare % ends the command. */
export function cronLine({ id, command, variables, log }: Entry): string {
  const assignments = Object.entries(variables).map(([name, value]) => `${name}=${shellQuote(value)}`);
  const words = [...assignments, ...command.map(shellQuote), `>>${shellQuote(log)}`, "2>&1"];
  return `* * * * * ${words.join(" ").replaceAll("%", "\\%")} # ${id}`;
}

/** As Latin-1, so that every byte of the user's lines goes back as it came. */
function readCrontab(entry: Entry): { others: string; hasOwn: boolean } {
  const { ok, stdout, complaint } = tryProgram(entry, ["crontab", "-l"]);
  // A crontab that could not be read must not be written over.
  if (!ok && !/no crontab|No such file|^$/i.test(complaint)) throw new Error(`crontab -l failed: ${complaint}`);
  const lines = stdout.toString("latin1").split(/(?<=\n)/);
  const others = lines.filter((line) => !line.trimEnd().endsWith(`# ${entry.id}`));
  return { others: others.join(""), hasOwn: others.length < lines.length };
}

function writeCrontab(entry: Entry, text: Buffer): void {
  runProgram(entry, ["crontab", "-"], text);
}
