import { existsSync } from "node:fs";
import type { OpenLibrary } from "../../run/open-library.ts";
import { type RunFlags, toRunOptions } from "../run-flags.ts";

export interface LibFlags extends RunFlags {
  force?: boolean;
  tests?: string;
}

export async function withLibrary<T>(flags: RunFlags, work: (opened: OpenLibrary) => Promise<T>): Promise<T> {
  const isNew = flags.library !== undefined && !existsSync(flags.library);
  const opened = await (await import("../../run/open-library.ts")).OpenLibrary.open(toRunOptions(flags));
  if (isNew) console.error(`There was no library in ${flags.library}, so a new one was made.`);
  try {
    return await work(opened);
  } finally {
    await opened.close();
  }
}
