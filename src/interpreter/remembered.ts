import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const VERSION = 1;

/** A fact about the machine that is slow to find out. It holds for as long as its `circumstances` do. */
export class Remembered<Fact> {
  readonly #file: string;
  readonly #circumstances: string;

  constructor(home: string, name: string, circumstances: unknown[]) {
    this.#file = join(home, `${name}.stamp`);
    this.#circumstances = JSON.stringify(circumstances);
  }

  read(): Fact | undefined {
    try {
      const { version, circumstances, fact } = JSON.parse(readFileSync(this.#file, "utf8"));
      return version === VERSION && circumstances === this.#circumstances ? fact : undefined;
    } catch {
      return undefined;
    }
  }

  write(fact: Fact): void {
    try {
      writeFileSync(this.#file, JSON.stringify({ version: VERSION, circumstances: this.#circumstances, fact }));
    } catch {
      // It is then found out again.
    }
  }
}
