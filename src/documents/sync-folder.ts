import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { errorCode, UsageError } from "../common/errors.ts";
import { isWithin, realPath } from "../common/paths.ts";
import type { DocumentIndex } from "./document-index.ts";
import { checkSize, UnreadableDocument } from "./extract.ts";

const MOST_DOCUMENTS = 5000;

/** Brings an index up to date with a folder, reading only what changed. Gives a line for each file it could not read. */
export async function syncFolder(
  index: DocumentIndex,
  folder: string,
  { mask, onRead }: { mask(bytes: Buffer): Buffer; onRead(name: string): void },
): Promise<string[]> {
  const unreadable: string[] = [];
  const gone = index.stamps();
  for (const name of filesIn(folder, unreadable)) {
    try {
      const path = realPath(join(folder, name));
      // A link could lead to a file that the sandbox hides.
      if (!isWithin(path, folder)) throw new UnreadableDocument("is a link that leads out of the folder");
      const stats = statSync(path);
      if (!stats.isFile()) throw new UnreadableDocument("is not a regular file");
      checkSize(stats.size);
      const stamp = `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
      if (gone.get(name) !== stamp) {
        onRead(name);
        await index.put({ id: name, name, stamp, bytes: mask(readFileSync(path)) });
      }
      gone.delete(name);
    } catch (error) {
      if (error instanceof UnreadableDocument) unreadable.push(`${name} ${error.message}`);
      else if (["EACCES", "ENOENT", "ELOOP"].includes(errorCode(error) ?? ""))
        unreadable.push(`${name} cannot be opened`);
      else throw error;
    }
  }
  for (const id of gone.keys()) index.remove(id);
  return unreadable;
}

function filesIn(root: string, unreadable: string[]): string[] {
  const files: string[] = [];
  const folders = [root];
  for (const folder of folders) {
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        if (entry.name.startsWith(".") || entry.name === "node_modules") continue;
        if (entry.isDirectory()) folders.push(join(folder, entry.name));
        else files.push(relative(root, join(folder, entry.name)));
      }
    } catch {
      unreadable.push(`${relative(root, folder)}/ cannot be opened`);
    }
    if (files.length + folders.length > MOST_DOCUMENTS) {
      throw new UsageError(`--docs ${root} holds more than ${MOST_DOCUMENTS} files. Name a smaller folder.`);
    }
  }
  return files.sort();
}
