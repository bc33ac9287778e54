import { getDocumentProxy } from "unpdf";
import { sizeOf } from "../common/clip.ts";
import { say } from "../common/templates.ts";
import type { FileView, SandboxedFile } from "./sandboxed-file.ts";

const LARGEST_MB = 30;

type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;

/** Whole pages from the first that was asked for, while they fit. */
export async function pdfView(file: SandboxedFile, size: number): Promise<Partial<FileView>> {
  if (size > LARGEST_MB * 1024 * 1024) return { notes: [say("view.large_pdf", { megabytes: LARGEST_MB })] };
  const { first, characters, seconds } = file.extent;
  const deadline = Date.now() + seconds * 1000;
  let lacksFont = false;
  // pdf.js asks here for the tables of some East Asian fonts. Without them it drops their text, and says nothing.
  class BinaryDataFactory {
    async fetch({ kind }: { kind: string }): Promise<never> {
      lacksFont ||= kind === "cMapUrl";
      throw new Error("not bundled");
    }
  }
  const bytes = new Uint8Array(await file.bytes(0, size));
  const pdf = await getDocumentProxy(bytes, { verbosity: 0, BinaryDataFactory }).catch((error) => {
    if (error.name !== "PasswordException") throw error;
  });
  if (!pdf) return { kind: "unreadable", notes: [say("view.locked")] };
  try {
    const pages: string[] = [];
    const blank: number[] = [];
    for (let page = first; page <= pdf.numPages && (page === first || Date.now() < deadline); page++) {
      const text = await textOfPage(pdf, page);
      const shown = `${say("view.page", { page })}\n${text}`;
      if (pages.length > 0 && sizeOf([...pages, shown].join("\n\n")) > characters) break;
      pages.push(shown);
      if (!text) blank.push(page);
    }
    const next = first + pages.length <= pdf.numPages ? first + pages.length : 0;
    const note = say("view.pages", { count: pdf.numPages, next, blank: blank.join(", "), lacksFont });
    return { data: pages.join("\n\n"), notes: [note] };
  } finally {
    await pdf.loadingTask.destroy();
  }
}

/** What was filled into a form is no part of the page's own text. */
async function textOfPage(pdf: Pdf, number: number): Promise<string> {
  const page = await pdf.getPage(number);
  const [{ items }, annotations] = await Promise.all([page.getTextContent(), page.getAnnotations()]);
  const pieces = items.map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : ""));
  const fields = annotations
    .filter(({ fieldValue }) => fieldValue?.length > 0)
    .map(({ fieldName, fieldValue }) => say("view.field", { name: fieldName, value: String(fieldValue) }));
  return [pieces.join("").trim(), ...new Set(fields)].filter(Boolean).join("\n");
}
