import * as z from "zod";
import { oneLine } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import type { DocumentIndex } from "../../documents/document-index.ts";
import { type Branch, defineBranch } from "../branch.ts";

/** `unreadable` says which documents the index lacks, and why. */
export function searchDocs(index: DocumentIndex, unreadable: string[]): Branch {
  const problems = oneLine(unreadable.join("; "), 400);
  const gaps = problems ? [say("branches.not_searched", { problems })] : [];
  return defineBranch({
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
          notices: hits.length > 0 ? gaps : [say("branches.no_match"), ...gaps],
        };
      }),
  });
}
