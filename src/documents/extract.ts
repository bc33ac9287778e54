import { extname } from "node:path";
import { messageOf } from "../common/errors.ts";
import { decodeOrRefuse, decodeText, encodingOf } from "../common/text-file.ts";

const LARGEST_DOCUMENT_MB = 50;
const DEEPEST_HTML = 200;

/** Its message says why, in words that follow the file's name. */
export class UnreadableDocument extends Error {
  override name = "UnreadableDocument";
}

export interface Page {
  /** Only a PDF has pages. */
  page?: number;
  text: string;
}

/** The text of a PDF, an HTML page or any text file. */
export async function extractPages(name: string, bytes: Uint8Array): Promise<Page[]> {
  checkSize(bytes.length);
  const start = Buffer.from(bytes.subarray(0, 1024)).toString("latin1");
  const extension = extname(name).toLowerCase();
  if (extension === ".pdf" || start.startsWith("%PDF-")) return pdfPages(bytes);
  const isHtml = /^\.x?html?$/.test(extension);
  const text = textOf(bytes, isHtml ? /<meta[^>]+charset=["']?([\w-]+)/i.exec(start)?.[1] : undefined);
  if (text.includes("\0")) {
    throw new UnreadableDocument("is not text, Markdown, HTML or PDF");
  }
  return [{ text: isHtml ? await htmlText(text) : text }];
}

export function checkSize(bytes: number): void {
  if (bytes > LARGEST_DOCUMENT_MB * 1024 * 1024)
    throw new UnreadableDocument(`is larger than ${LARGEST_DOCUMENT_MB} MB`);
}

async function pdfPages(bytes: Uint8Array): Promise<Page[]> {
  const { extractText, getDocumentProxy } = await import("unpdf");
  let texts: string[];
  try {
    const pdf = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0 });
    texts = (await extractText(pdf)).text;
    await pdf.loadingTask.destroy();
  } catch (error) {
    throw new UnreadableDocument(`cannot be read as a PDF (${messageOf(error)})`);
  }
  if (texts.every((text) => !text.trim())) throw new UnreadableDocument("has no text, as a scan has none");
  return texts.map((text, index) => ({ page: index + 1, text }));
}

/** A page that was saved again as Unicode often keeps its old declaration, so that is believed only when it must be. */
function textOf(bytes: Uint8Array, declared?: string): string {
  const guessed = encodingOf(bytes);
  try {
    if (declared && !guessed.startsWith("utf") && !/^(utf|iso-8859-1$|windows-1252$)/i.test(declared))
      return decodeText(bytes, declared);
    const text = decodeText(bytes, guessed);
    // A word in another script proves the guess. Latin code pages differ in too few letters for that.
    return /[^\P{L}\p{Script=Latin}]{2}/u.test(text) ? text : decodeOrRefuse(bytes);
  } catch {
    throw new UnreadableDocument("is in a code page that cannot be told; save it as UTF-8");
  }
}

async function htmlText(html: string): Promise<string> {
  const { convert } = await import("html-to-text");
  const headings = ["h1", "h2", "h3", "h4", "h5", "h6"].map((selector) => ({
    selector,
    options: { uppercase: false },
  }));
  return convert(html, {
    wordwrap: false,
    limits: { maxDepth: DEEPEST_HTML, maxInputLength: html.length },
    selectors: [
      ...headings,
      { selector: "a", options: { ignoreHref: true } },
      { selector: "img", format: "skip" },
      { selector: "table", format: "dataTable", options: { uppercaseHeaderCells: false } },
    ],
  });
}
