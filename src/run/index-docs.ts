import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { ifPresent, UsageError } from "../common/errors.ts";
import { realPath } from "../common/paths.ts";
import { DocumentIndex } from "../documents/document-index.ts";
import { syncFolder } from "../documents/sync-folder.ts";
import type { Branch } from "../flows/branch.ts";
import { searchDocs } from "../flows/branches/search-docs.ts";
import type { Scope } from "../flows/scope.ts";
import type { OpenRun } from "./open-run.ts";

/** Brings the index of a folder up to date, and gives the branch that searches it. */
export async function indexDocs(run: OpenRun, scope: Scope, docs: string): Promise<Branch> {
  const { home, config, secrets } = run.settings;
  const folder = realPath(docs);
  if (!ifPresent(() => statSync(folder).isDirectory()))
    throw new UsageError(`--docs ${docs}: there is no such folder.`);
  const model = config.jarvis.embedding_model;
  const embedder = model ? await run.calls.embedder(model) : undefined;
  const index = new DocumentIndex(join(home, "indexes", hash("sha256", folder).slice(0, 24)), embedder);
  const unreadable = await syncFolder(index, folder, {
    mask: (bytes) => (isUtf8(bytes) ? Buffer.from(secrets.mask(bytes.toString())) : bytes),
    onRead(name) {
      if (run.record.stop) throw run.record.stop;
      if (run.memory.isFirst("indexing"))
        scope.emit({ type: "waiting", reason: `indexing the documents, from ${name} on` });
    },
  });
  for (const problem of unreadable) scope.emit({ type: "warning", message: `Not searched: ${problem}.` });
  return searchDocs(index, unreadable);
}
