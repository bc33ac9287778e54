import { isProviderKey } from "../common/secrets.ts";
import { say } from "../common/templates.ts";
import { sourcesNamedIn } from "./named-sources.ts";

/** Says, once for each, that a variable which code seems to want was withheld from it. */
export class Withheld {
  #untold: string[];

  /** `folders` are where the scripts and modules that code names may lie. */
  constructor(
    names: string[],
    private readonly folders: string[],
  ) {
    this.#untold = names;
  }

  /** A script may fail for want of a key without naming it, so any failure brings up those that are not Jarvis's own. */
  notices(code: string, output: string, ok: boolean): string[] {
    if (this.#untold.length === 0) return [];
    const sources = this.folders.flatMap((folder) => [...sourcesNamedIn(code, folder).values()]);
    const text = [code, ok ? "" : output, ...sources].join("\n");
    const isWanted = (name: string) => text.includes(name) || (!isProviderKey(name) && (!ok || output.includes(name)));
    const wanted = this.#untold.filter(isWanted);
    this.#untold = this.#untold.filter((name) => !wanted.includes(name));
    return wanted.map((name) => say("interpreter.withheld", { name }));
  }
}

/** Code that holds a mask would write it where the secret belongs. A subscript such as `env[NAME]` is none. */
export function maskIn(code: string, masks: string[]): string | undefined {
  const isLiteral = (before: string) => !/(?<!\\)[\w\])]$/.test(before);
  return masks.find((mask) => code.split(mask).slice(0, -1).some(isLiteral));
}
