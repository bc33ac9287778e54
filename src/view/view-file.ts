import { oneLine } from "../common/clip.ts";
import { messageOf } from "../common/errors.ts";
import { say } from "../common/templates.ts";
import { decodeText, encodingOf } from "../common/text-file.ts";
import type { FileView, Look, SandboxedFile } from "./sandboxed-file.ts";
import { tableSummary, tablesView, workbookNotes } from "./tables.ts";

/** What a file holds, as text for a model. A file that cannot be read gives the cause, and throws nothing. */
export async function viewFile(file: SandboxedFile): Promise<FileView> {
  try {
    const look = await file.look();
    return { kind: look.kind, data: "", notes: [], ...(await describe(look, file)) };
  } catch (error) {
    return { kind: "unreadable", data: "", notes: [say("view.unreadable", { cause: oneLine(messageOf(error), 200) })] };
  }
}

async function describe(look: Look, file: SandboxedFile): Promise<Partial<FileView>> {
  switch (look.kind) {
    case "unreadable":
      throw new Error(look.cause);
    case "names":
      return {
        data: look.text,
        notes: [
          say("view.names", { next: look.next ?? 0, isEmpty: !look.text }),
          ...(look.onlyRead ? [say("view.large_folder", look)] : []),
          ...(look.isArchive ? [say("view.archive")] : []),
        ],
      };
    case "text": {
      const { text, guessed } = decoded(look.text);
      return {
        data: text,
        table: tableSummary(look.table, /sv(\.gz)?$/i.test(file.path)),
        notes: [
          extentOf(look),
          ...(guessed ? [say("view.guessed", { guessed })] : []),
          ...(look.isWord ? [say("view.word")] : []),
        ],
      };
    }
    case "locked":
      return { kind: "unreadable", notes: [say("view.locked")] };
    case "tables": {
      const { data, notes } = tablesView(look.tables, file.extent);
      return { data, notes: [...notes, ...(look.isWorkbook ? workbookNotes(look.tables) : [])] };
    }
    case "parquet":
      return tablesView([await (await import("./parquet.ts")).parquetTable(file, look.size)], file.extent);
    case "pdf":
      return (await import("./pdf.ts")).pdfView(file, look.size);
    case "picture":
    case "binary":
      return { notes: [say(`view.${look.kind}`, look)] };
  }
}

function decoded(text: string): { text: string; guessed?: string } {
  // A line that was cut ends in a mark of ours.
  const pieces = text.split(/([\n…])/);
  const isRaw = (piece: string) => /\p{Cs}/u.test(piece);
  if (!pieces.some(isRaw)) return { text };
  const guessed = encodingOf(Buffer.from(pieces.filter(isRaw).join("\n"), "latin1"));
  const read = (piece: string) => (isRaw(piece) ? decodeText(Buffer.from(piece, "latin1"), guessed) : piece);
  return { text: pieces.map(read).join(""), guessed };
}

function extentOf({ cut, next, lines }: Extract<Look, { kind: "text" }>): string {
  if (cut) return say("view.cut_line", { cut, next: cut + 1 });
  return next ? say("view.more_lines", { next }) : say("view.last_line", { lines });
}
