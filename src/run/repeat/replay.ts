import type { LiveEvent, RecordedEvent, RunEvent, RunResult } from "../../flows/events.ts";
import { Interpreter } from "../../interpreter/interpreter.ts";
import { installForCode } from "../../memory/library/dependencies.ts";
import type { Watching } from "../../memory/library/python-tools.ts";
import { recordCalls, takeCalls } from "../../memory/library/usage.ts";
import type { OpenLibrary } from "../open-library.ts";
import type { PastRun, PastSnippet } from "./past-run.ts";
import { REPLAYER, ReplayRecord } from "./replay-record.ts";

interface ReplayOptions {
  signal?: AbortSignal;
  onEvent(event: RunEvent): void;
}

/** Runs a finished run's code again, with no model, up to the first failure. The result is all that it printed. */
export async function replay(
  past: PastRun,
  opened: OpenLibrary,
  { signal, onEvent }: ReplayOptions,
): Promise<RunResult> {
  const { library, settings } = opened;
  const record = new ReplayRecord(`Replay of ${past.folder.id}: ${past.goal}`, settings);
  const { id } = record.folder;
  const emit = (fields: RecordedEvent | LiveEvent) => {
    const event = settings.secrets.maskDeep({ ...fields, run: id, path: REPLAYER });
    record.add(event);
    onEvent(event);
  };
  const warn = (message: string) => emit({ type: "warning", message });
  const watching: Watching = {
    signal,
    onWait: (reason) => emit({ type: "waiting", reason }),
    onWarning: warn,
  };
  const lanes = new Map([["", await opened.interpreter()]]);
  const outputs: string[] = [];

  async function runOne({ language, code, lane, mayFail }: PastSnippet): Promise<boolean> {
    const interpreter = lanes.get(lane) ?? (await Interpreter.open(settings.interpreter));
    lanes.set(lane, interpreter);
    emit({ type: "command.started", command: "run_code", args: { language, code } });
    const unmet = await installForCode(library, code, interpreter, watching);
    const { ok, output, notices } = await record.undoably(() => interpreter.run(language, code, watching), warn);
    recordCalls(library, id, takeCalls(library, interpreter));
    const figures = interpreter.takeFigures(record.folder.figures).map((file) => `The figure was saved as ${file}`);
    const status = ok ? "ok" : "failed";
    emit({
      type: "command.finished",
      command: "run_code",
      status,
      output,
      notices: [...(ok ? [] : unmet), ...notices, ...figures],
    });
    if (ok && output.trim()) outputs.push(output.trimEnd());
    return ok || mayFail;
  }

  function end(status: RunResult["status"], summary: string): RunResult {
    const usage = { calls: 0, input_tokens: 0, output_tokens: 0, cost: 0 };
    const files = record.changedFiles();
    const result = { status, summary, result: outputs.join("\n") || null, usage, resumable: false, files };
    emit({ type: "run.finished", ...result });
    return result;
  }

  emit({ type: "notice", message: `Replaying run ${past.folder.id} in ${settings.cwd}, with no model` });
  try {
    for (const [index, snippet] of past.snippets.entries()) {
      const ok = await runOne(snippet);
      signal?.throwIfAborted();
      if (!ok)
        return end("failed", `Snippet ${index + 1} of ${past.snippets.length} failed, so the replay stopped there.`);
    }
    return end("done", `Replayed run ${past.folder.id}.`);
  } catch (error) {
    if (!signal?.aborted) throw error;
    return end("interrupted", "Interrupted.");
  } finally {
    lanes.delete("");
    await Promise.all([...lanes.values()].map((interpreter) => interpreter.close()));
    await record.close();
  }
}
