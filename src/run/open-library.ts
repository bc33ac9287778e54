import { randomUUID } from "node:crypto";
import { makeHome } from "../common/home.ts";
import { Interpreter } from "../interpreter/interpreter.ts";
import { type CallResult, callSaved } from "../memory/library/call.ts";
import { Library } from "../memory/library/library.ts";
import type { LibraryFunction } from "../memory/library/library-function.ts";
import type { SourceReader, Watching } from "../memory/library/python-tools.ts";
import { upgradeStarters } from "../memory/library/starters.ts";
import type { RunOptions } from "./options.ts";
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

  /** Installs what the function needs, and calls it in the sandbox. A failure is in the result, and is not thrown. */
  async call(name: string, args: Record<string, unknown>, watching?: Watching): Promise<CallResult> {
    const request = { name, args, caller: randomUUID() };
    return this.settings.secrets.maskDeep(await callSaved(this.library, await this.interpreter(), request, watching));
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
