import { lstatSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { ifPresent } from "../../common/errors.ts";
import { entriesIn } from "../../interpreter/scratch.ts";
import { type Layout, stagedPath } from "./stage.ts";

const EVERY_MS = 25;

/** A token that was rotated is the only one that works, however the run ends. So these are written through. */
export async function writingStateThrough<T>(stage: string, layout: Layout, work: () => Promise<T>): Promise<T> {
  if (layout.state.length === 0) return work();
  const timer = setInterval(() => ifPresent(() => writeStateThrough(stage, layout)), EVERY_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    writeStateThrough(stage, layout);
  }
}

export function writeStateThrough(stage: string, layout: Layout): void {
  const began = statSync(join(stage, "stage.json")).mtimeMs;
  const write = (path: string) => {
    const staged = stagedPath(stage, layout, path);
    const facts = staged && lstatSync(staged, { throwIfNoEntry: false });
    if (!staged || !facts) return;
    if (facts.isDirectory()) for (const name of entriesIn(staged)) write(join(path, name));
    // An empty one is about to be written.
    if (!facts.isFile() || facts.mtimeMs <= began || facts.size === 0) return;
    const content = readFileSync(staged);
    if (ifPresent(() => readFileSync(path))?.equals(content)) return;
    mkdirSync(dirname(path), { recursive: true });
    writeFileAtomic.sync(path, content, { mode: facts.mode });
  };
  layout.state.forEach(write);
}
