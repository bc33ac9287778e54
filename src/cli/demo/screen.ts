import { Console } from "node:console";
import { Writable } from "node:stream";

/** Stands in for the terminal while the demo's commands run. It keeps all that they print, and lets the story through. */
export class Screen {
  log = "";
  readonly stdout = this.#standIn(process.stdout);
  readonly stderr = this.#standIn(process.stderr);

  /** `shown` are the ways in which a line of the story starts. */
  constructor(private readonly shown: string[]) {}

  async during<T>(work: () => Promise<T>): Promise<T> {
    const real = globalThis.console;
    globalThis.console = new Console(this.stdout, this.stderr);
    try {
      return await work();
    } finally {
      globalThis.console = real;
    }
  }

  #standIn(terminal: NodeJS.WriteStream): Writable {
    return new Writable({
      write: (chunk, _, done) => {
        this.log += chunk;
        const lines = String(chunk).split(/(?<=\n)/);
        terminal.write(lines.filter((line) => this.shown.some((start) => line.startsWith(start))).join(""));
        done();
      },
    });
  }
}
