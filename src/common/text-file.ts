import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { ifPresent, UsageError } from "./errors.ts";
import { loadDetector } from "./load-detector.ts";

const WESTERN = "windows-1252";
const CODE_PAGES = [1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 874, 932, 949]
  .map((number) => `cp${number}`)
  .concat("big5", "gb18030");
/** Where TextDecoder has another name than the detector. */
const LABELS: Partial<Record<string, string>> = { cp874: "windows-874", cp932: "shift_jis", cp949: "euc-kr" };
const MOST_LINES_JUDGED = 2000;

/** Reads a file that a person may have saved. A missing file gives undefined. */
export function readTextFile(path: string): string | undefined {
  // Looking first is much cheaper than the error for a missing file.
  return ifPresent(() => statSync(path, { throwIfNoEntry: false }) && decodeText(readFileSync(path)));
}

/** As `readTextFile`, for a file whose words are acted on. The error leaves it to the caller to name the file. */
export function readTextOrRefuse(path: string): string | undefined {
  const bytes = ifPresent(() => readFileSync(path));
  return bytes && decodeOrRefuse(bytes);
}

/** A guess from a few words may be wrong, so no code page but the Western is acted on. */
export function decodeOrRefuse(bytes: Uint8Array, name?: string, how = ""): string {
  const encoding = encodingOf(bytes);
  const text = decodeText(bytes, encoding);
  if (encoding.startsWith("utf")) return text;
  const western = decodeText(bytes, WESTERN).split("\n");
  // The detector takes a little Turkish for Icelandic, though that would have acute accents too.
  const lacksAcutes = !/[áéíóú]/i.test(text);
  const mayBeTurkish = (line: string) => lacksAcutes && /[ðþý]/i.test(line);
  const line = text.split("\n").findIndex((each, index) => each !== western[index] || mayBeTurkish(each)) + 1;
  if (line === 0) return text;
  const place = name ? `${name}, line ${line}: its code page is` : `line ${line} is in a code page that is`;
  throw new UsageError(`${place} not known. Save it as UTF-8${how}${name ? "." : ""}`);
}

/** Drops a byte-order mark, and ends every line with \n. */
export function decodeText(bytes: Uint8Array, encoding = encodingOf(bytes)): string {
  // Without `stream`, Node 20 decodes Windows-1252 as Latin-1 and loses the euro sign and curly quotes.
  const decoder = new TextDecoder(encoding);
  return (decoder.decode(bytes, { stream: true }) + decoder.decode()).replace(/\r\n?/g, "\n");
}

/** As read_table tells it, by the same detector. */
export function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  if (isMostlyUtf8(bytes) || bytes.includes(0)) return "utf-8";
  const options = { includeEncodings: CODE_PAGES, emptyInputEncoding: "cp1252" };
  const name = loadDetector().detect(accentedPhrases(bytes), options).encoding?.toLowerCase() ?? WESTERN;
  return LABELS[name] ?? name;
}

/** One stray byte must not garble every other accent. In a code page, hardly any bytes form UTF-8 by chance. */
function isMostlyUtf8(bytes: Uint8Array): boolean {
  if (isUtf8(bytes)) return true;
  const beyondAscii = new TextDecoder().decode(bytes).replace(/\p{ASCII}+/gu, "");
  return beyondAscii.replaceAll("\ufffd", "").length > beyondAscii.length / 2;
}

/** Only these tell a language. Figures would drown them, and a lone £ or ½ tells none. */
function accentedPhrases(bytes: Uint8Array): Buffer {
  const isAccented = (text: string) => /[\x80-\xff]/.test(text);
  const lines = Buffer.from(bytes)
    .toString("latin1")
    .split(/[\r\n]/)
    .filter(isAccented)
    .slice(0, MOST_LINES_JUDGED);
  const phrases = lines.flatMap((line) => line.match(/[@-\xff][ @-\xff]*[@-\xff]/g) ?? []);
  return Buffer.from(phrases.filter(isAccented).join(", "), "latin1");
}
