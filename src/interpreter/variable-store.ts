import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { oneLine } from "../common/clip.ts";
import { ifPresent } from "../common/errors.ts";
import { fieldsOf, ifString } from "../common/is-record.ts";

const HEADER = { format: "jarvis-variables", version: 1 };

interface Ledger {
  /** The start of each Python snippet, in order. */
  snippets: string[];
  /** The variables after the last that ended. */
  names?: string[];
  /** Why the saved variables were deleted. */
  discarded?: string;
}

/** A folder with a session's saved variables, and a ledger of its snippets that tells how fresh they are. */
export class VariableStore {
  /** The only part that the sandbox may write to. */
  readonly writable: string;
  readonly #ledger: string;
  #count?: number;
  #names?: string;

  constructor(private readonly folder: string) {
    this.writable = join(folder, "sandbox");
    this.#ledger = join(folder, "snippets.jsonl");
  }

  file(isConfined: boolean): string {
    return join(isConfined ? this.writable : this.folder, "variables.pickle");
  }

  get isFilled(): boolean {
    return existsSync(this.file(true)) || existsSync(this.file(false));
  }

  get count(): number {
    this.#count ??= this.read().snippets.length;
    return this.#count;
  }

  read(): Ledger {
    const ledger: Ledger = { snippets: [] };
    for (const line of (ifPresent(() => readFileSync(this.#ledger, "utf8")) ?? "").split("\n")) {
      const { snippet, names, discarded } = parse(line);
      if (typeof snippet === "string") ledger.snippets.push(snippet);
      if (Array.isArray(names)) ledger.names = names.map(String);
      if (names || discarded) ledger.discarded = ifString(discarded);
    }
    return ledger;
  }

  noteSnippet(code: string): void {
    this.#count = this.count + 1;
    this.#append({ snippet: oneLine(code, 100) });
  }

  noteNames(names: string[]): void {
    if (names.join() !== this.#names) this.#append({ names });
    this.#names = names.join();
  }

  /** A run that was resumed with the sandbox switched on or off must not be left with two stores. */
  dropOther(isConfined: boolean): void {
    if (existsSync(this.file(!isConfined))) rmSync(this.file(!isConfined), { force: true, recursive: true });
  }

  discard(reason: string): void {
    if (!existsSync(this.#ledger)) return;
    this.#append({ discarded: reason });
    for (const path of [this.writable, this.file(false)]) rmSync(path, { force: true, recursive: true });
  }

  /** Each entry starts its own line, so that one which a kill cut short spoils no other. */
  #append(entry: object): void {
    if (!existsSync(this.#ledger)) {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      appendFileSync(this.#ledger, JSON.stringify(HEADER));
    }
    appendFileSync(this.#ledger, `\n${JSON.stringify(entry)}`);
  }
}

function parse(line: string): Record<string, unknown> {
  try {
    return fieldsOf(JSON.parse(line));
  } catch {
    return {};
  }
}
