import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { oneLine } from "../../common/clip.ts";
import { ifPresent, UsageError } from "../../common/errors.ts";
import { realPath } from "../../common/paths.ts";
import { GatewayError } from "../../gateway/errors.ts";
import { DocumentIndex, type Embedder } from "../../memory/documents/document-index.ts";
import { syncFolder } from "../../memory/documents/sync-folder.ts";
import { type Command, command } from "../command.ts";
import type { RunState } from "../run/run-state.ts";
import type { Scope } from "../run/scope.ts";
import { Stop } from "../run/stop.ts";

/** Brings the index of a folder up to date, and gives the command that searches it. */
export async function searchDocs(run: RunState, scope: Scope, docs: string): Promise<Command> {
  const folder = realPath(docs);
  if (!ifPresent(() => statSync(folder).isDirectory()))
    throw new UsageError(`--docs ${docs}: there is no such folder.`);
  const indexFolder = join(run.settings.home, "indexes", hash("sha256", folder).slice(0, 24));
  const index = new DocumentIndex(indexFolder, await embedderOf(run));
  const unreadable = await syncFolder(index, folder, {
    mask: (bytes) => (isUtf8(bytes) ? Buffer.from(run.secrets.mask(bytes.toString())) : bytes),
    onRead(name) {
      if (run.stop) throw run.stop;
      if (run.isFirst("indexing")) scope.emit({ type: "waiting", reason: `indexing the documents, from ${name} on` });
    },
  });
  for (const problem of unreadable) scope.emit({ type: "warning", message: `Not searched: ${problem}.` });
  const gaps = unreadable.length > 0 ? [`Not searched: ${oneLine(unreadable.join("; "), 400)}`] : [];

  return command({
    name: "search_docs",
    description:
      "Searches the user's documents. In your answer, cite each passage that you use by its label, as in [a.pdf, page 2].",
    args: z.object({ query: z.string().trim().min(1) }),
    kind: "query",
    execute: ({ query }, _, scope) =>
      scope.step("search", async () => {
        const hits = await index.search(query);
        const passages = hits.map(({ name, page, text }) => `[${name}${page ? `, page ${page}` : ""}]\n${text}`);
        return {
          ok: true,
          output: passages.join("\n\n"),
          notices: hits.length > 0 ? gaps : ["Nothing matches.", ...gaps],
        };
      }),
  });
}

async function embedderOf(run: RunState): Promise<Embedder | undefined> {
  const id = run.settings.config.jarvis.embedding_model;
  if (!id) return undefined;
  const model = await run.models.named(id);
  return {
    id,
    async embed(input) {
      run.meter.check(false);
      try {
        const { embeddings, usage, cost } = await model.embed({ input });
        run.charge({ model: id, usage, cost, isTurn: false });
        return embeddings;
      } catch (error) {
        throw error instanceof GatewayError ? new Stop("failed", error.message) : error;
      }
    },
  };
}
