import { asText } from "../../common/as-text.ts";
import { say } from "../../common/templates.ts";
import type { LogEntry } from "../../memory/logs.ts";
import type { CommandResult } from "../branch.ts";
import type { Task } from "../task/task.ts";

/** Puts the results of one reply into the window and the logs. */
export async function writeMemory(task: Task, results: CommandResult[]): Promise<void> {
  const logged = results.filter(({ branch, status }) => branch.kind !== "bookkeeping" && status !== "skipped");
  const entries = logged.map(toLogEntry);
  for (const entry of entries) task.logs.add(entry);
  task.window.setResults(
    results.map(({ branch, ...result }) => ({ name: branch.name, ...result })),
    entries.length,
  );
  if (entries.length > 0) await task.scope.step("log", () => task.logs.write(logged.map(toFullLogEntry)));
}

/** As the model is shown it, which names only a status that is not the usual one. */
function toLogEntry(result: CommandResult): LogEntry {
  const entry = toFullLogEntry({ ...result, output: result.summary ?? result.output });
  return result.status === "ok" ? { ...entry, title: result.branch.name } : entry;
}

function toFullLogEntry({ branch, args, status, output, notices = [], feedback }: CommandResult): LogEntry {
  const fields = Object.entries(args ?? {}).map(([name, value]) => `${name}: ${asText(value)}`);
  const said = feedback && say("user.said", { text: feedback });
  return {
    title: `${branch.name} (${status})`,
    input: fields.join("\n"),
    output: [output, ...notices, said].filter(Boolean).join("\n"),
  };
}
