import { getDocumentProxy } from "unpdf";
import { sizeOf } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import type { SandboxedFile } from "./sandboxed-file.ts";

const LARGEST_MB = 30;

type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;

/** Whole pages from the first that was asked for, while they fit. */
export async function pdfView(file: SandboxedFile, size: number): Promise<{ data: string; notes: string[] }> {
  if (size > LARGEST_MB * 1024 * 1024) return { data: "", notes: [say("view.large_pdf", { megabytes: LARGEST_MB })] };
  const { first, characters, seconds } = file.extent;
  const deadline = Date.now() + seconds * 1000;
  const pdf = await getDocumentProxy(new Uint8Array(await file.bytes(0, size)), { verbosity: 0 });
  try {
    const pages: string[] = [];
    let hasText = false;
    for (let page = first; page <= pdf.numPages && Date.now() < deadline; page++) {
      const text = await textOfPage(pdf, page);
      const shown = `${say("view.page", { page })}\n${text}`;
      if (pages.length > 0 && sizeOf([...pages, shown].join("\n\n")) > characters) break;
      pages.push(shown);
      hasText ||= text !== "";
    }
    const next = first + pages.length <= pdf.numPages ? first + pages.length : 0;
    const isScan = pages.length > 0 && !hasText;
    return { data: pages.join("\n\n"), notes: [say("view.pages", { count: pdf.numPages, next, isScan })] };
  } finally {
    await pdf.loadingTask.destroy();
  }
}

async function textOfPage(pdf: Pdf, page: number): Promise<string> {
  const { items } = await (await pdf.getPage(page)).getTextContent();
  const pieces = items.map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : ""));
  return pieces.join("").trim();
}
