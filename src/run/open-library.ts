import { randomUUID } from "node:crypto";
import { asText } from "../common/as-text.ts";
import { clip, oneLine } from "../common/clip.ts";
import { makeHome } from "../common/home.ts";
import { present } from "../common/present.ts";
import type { RunEvent } from "../flows/events.ts";
import { Interpreter } from "../interpreter/interpreter.ts";
import type { SourceReader, Watching } from "../interpreter/python-tools.ts";
import { type CallResult, callSaved } from "../library/call.ts";
import { Library } from "../library/library.ts";
import type { LibraryFunction } from "../library/library-function.ts";
import { upgradeStarters } from "../library/starters.ts";
import type { RunOptions } from "./options.ts";
import { type Recording, recordWork } from "./record-work.ts";
import { resolveSettings, type Settings } from "./settings.ts";

/** The library outside any run, with no model. Its interpreter opens when first needed. Close it when done. */
export class OpenLibrary implements SourceReader {
  #interpreter?: Promise<Interpreter>;

  static async open(options: RunOptions): Promise<OpenLibrary> {
    const settings = await resolveSettings(options);
    makeHome(settings.home);
    const library = new Library(settings.library);
    const upgraded = await upgradeStarters(library, settings.env);
    if (upgraded) console.error(upgraded);
    return new OpenLibrary(settings, library);
  }

  private constructor(
    readonly settings: Settings,
    readonly library: Library,
  ) {}

  /** As they are now on disk. */
  functions(): Promise<LibraryFunction[]> {
    return this.library.list(this);
  }

  /**
   * Installs what the function needs, and calls it in the sandbox. A failure is in the result, and is not thrown. If the
   * call changes files, it is recorded as a run, whose id is given.
   */
  async call(name: string, args: Record<string, unknown>, watching?: Watching): Promise<CallResult & { run?: string }> {
    if (!this.settings.undo) return this.callUnrecorded(name, args, watching);
    const goal = oneLine(`${name} ${JSON.stringify(args)}`, 500);
    const { value, run } = await this.undoably(`Call of ${goal}`, watching, async ({ emit, folder }) => {
      emit({ type: "command.started", command: "call_function", args: { name, arguments: args } });
      const called = await this.callUnrecorded(name, args, watching);
      const [output, status] = [folder.keepOutput(called.output), called.ok ? "ok" : "failed"] as const;
      emit({ type: "command.finished", command: "call_function", status, output, notices: [] });
      const summary = called.error ?? clip(asText(called.result ?? `Called ${name}.`), 2000);
      return { value: called, ok: called.ok, summary };
    });
    return { ...value, run };
  }

  /** For a caller that keeps the record itself. */
  async callUnrecorded(name: string, args: Record<string, unknown>, watching?: Watching): Promise<CallResult> {
    const interpreter = await this.interpreter();
    const called = await callSaved(this.library, interpreter, { name, args, caller: randomUUID() }, watching);
    const notices = interpreter.withheld.notices(`import ${name}`, `${called.output}\n${called.error}`, called.ok);
    for (const notice of notices) watching?.onWarning?.(notice);
    const error = called.error && !watching?.onWarning ? [called.error, ...notices].join("\n") : called.error;
    return this.settings.secrets.maskDeep({ ...called, error });
  }

  /** Runs the library's code, and leaves a run to undo if that changed any file. */
  async undoably<T>(
    goal: string,
    watching: Watching | undefined,
    work: (recording: Recording) => Promise<{ value: T; ok: boolean; summary: string }>,
  ): Promise<{ value: T; run?: string }> {
    const { sandboxed } = await this.interpreter();
    const onEvent = (event: RunEvent) => event.type === "warning" && watching?.onWarning?.(event.message);
    const request = { kind: "work:library", goal, isConfined: sandboxed, onlyIfChanged: true, onEvent } as const;
    let done: { value: T } | undefined;
    const { run } = await recordWork(
      this.settings,
      { ...request, ownFiles: [this.library.folder] },
      async (recording) => {
        const { value, ok, summary } = await recording.undoably(() => work(recording));
        done = { value };
        return { status: ok ? "done" : "failed", summary, result: null };
      },
    );
    return { ...present(done, "The work's result"), run };
  }

  interpreter(): Promise<Interpreter> {
    this.#interpreter ??= Interpreter.open(this.settings.interpreter);
    return this.#interpreter;
  }

  async askScript<Answer>(script: string, input: unknown): Promise<Answer> {
    return (await this.interpreter()).askScript(script, input);
  }

  async close(): Promise<void> {
    await (await this.#interpreter?.catch(() => undefined))?.close();
  }
}
