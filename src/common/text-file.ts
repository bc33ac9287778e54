import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { ifPresent, UsageError } from "./errors.ts";

/** Reads a file that a person may have saved. A missing file gives undefined. */
export function readTextFile(path: string): string | undefined {
  // Looking first is much cheaper than the error for a missing file.
  return ifPresent(() => statSync(path, { throwIfNoEntry: false }) && decodeText(readFileSync(path)));
}

/** Decodes UTF-8, UTF-16 or Windows-1252, drops a byte-order mark, and ends every line with \n. */
export function decodeText(bytes: Uint8Array): string {
  // Without `stream`, Node 20 decodes Windows-1252 as Latin-1 and loses the euro sign and curly quotes.
  const decoder = new TextDecoder(encodingOf(bytes));
  return (decoder.decode(bytes, { stream: true }) + decoder.decode()).replace(/\r\n?/g, "\n");
}

/** For text that is acted on, where a wrong guess would be worse than an error. `name` is for the message. */
export function decodeOrRefuse(bytes: Uint8Array, name: string): string {
  if (isInOtherCodePage(bytes))
    throw new UsageError(`${name} is in a code page that is not Western. Save it as UTF-8.`);
  return decodeText(bytes);
}

/** Western text has its accents one at a time. Bytes beyond ASCII that come in runs mean another script. */
export function isInOtherCodePage(bytes: Uint8Array): boolean {
  return encodingOf(bytes) === "windows-1252" && /[\x80-\xff]{4}/.test(Buffer.from(bytes).toString("latin1"));
}

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return isMostlyUtf8(bytes) ? "utf-8" : "windows-1252";
}

/** One stray byte must not garble every other accent. In a code page, hardly any bytes form UTF-8 by chance. */
export function isMostlyUtf8(bytes: Uint8Array): boolean {
  if (isUtf8(bytes)) return true;
  const beyondAscii = new TextDecoder().decode(bytes).replace(/\p{ASCII}+/gu, "");
  return beyondAscii.replaceAll("\ufffd", "").length >= beyondAscii.length * 0.6;
}
