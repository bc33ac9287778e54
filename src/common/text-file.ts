import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { ifPresent, UsageError } from "./errors.ts";

/** What other code pages look like in bytes, and Western text does not. */
const NOT_WESTERN = new RegExp(
  [
    // Western text has its accents one or two at a time, and these five bytes mean nothing in it.
    String.raw`[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]`,
    // A short word of Cyrillic, Greek or Hebrew.
    String.raw`(?<![a-zA-Z])[\xc0-\xff]{2,3}(?![a-zA-Z])`,
    // Shift-JIS, whose second bytes may be ASCII: kana, or kanji. Curly quotes and dashes start with 0x91 to 0x97.
    String.raw`(?:[\x82\x83][\x40-\xfc]){2}|(?<![a-zA-Z])(?:[\x88-\x9f][\x40-\x7e\x80-\xfc]){2}(?![a-zA-Z\x92])(?<![\x91-\x97][a-zA-Z][\x91-\x97][a-zA-Z])`,
    // Polish and Czech: a symbol inside a word, or an accent where no Western language has it.
    String.raw`[a-zA-Z][\xa3\xa5\xb3\xb9\xbf][a-z\xe0-\xff]|[\xec\xf9][a-z]|[aeo\xe1\xed]\xf8|\xf8[\xe1\xe9\xed\xfd]`,
    String.raw`[PpTtDd]\xf8[ei][a-mo-z\x9a\x9e]|\xf8e[bdhmvz\x9a]|(?<![a-zA-Z])\xd8[ae\xe1\xed]|[bdnmtv\x9a\x9e]\xec(?![a-z])(?<!ed\xec)|(?:[dkmv]|dn)\xf9`,
    String.raw`\xe8[aeikou\xe1\xed\xfd]|[aei\xe1\xed]\xe8(?![a-z])|[\xe1\xed\xfa][a-z]*\xe8|\xe8[a-z]*[\xe1\xed\xfd]|\xc8[a-z\xe1\xed]{2}|[e\xe1\xed]\xf2(?![a-z])`,
    // Turkish, whose letters come out as Icelandic ones. Those are told apart by the acute accents around them.
    String.raw`[\xf0\xfd\xfe\xd0\xdd\xde](?<![\xe1\xe9\xed\xf3\xfa\xe6][^]{0,200})(?![^]{0,200}[\xe1\xe9\xed\xf3\xfa\xe6])`,
    // Hungarian: ő comes out as an õ that is not Portuguese, and ű as an û that is not French.
    String.raw`[\xf5\xd5](?![eE])|\xf5e[kn]|(?<![oO]|[dDsSmM]|[bBcC]r|[fF]l|iq|[jJ]e)\xfb|\xfb[kszv\xe9]|[\xe1\xed\xf3\xf6][a-z]*\xfb|\xfb[a-z]*[\xe1\xed\xf3\xf6]`,
  ].join("|"),
);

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

/** As `readTextFile`, for a file whose words are acted on. The error leaves it to the caller to name the file. */
export function readTextOrRefuse(path: string): string | undefined {
  const bytes = ifPresent(() => readFileSync(path));
  const line = bytes && lineInOtherCodePage(bytes);
  if (line) throw new UsageError(`line ${line} is in a code page that is not Western. Save it as UTF-8`);
  return bytes && decodeText(bytes);
}

export function isInOtherCodePage(bytes: Uint8Array): boolean {
  return lineInOtherCodePage(bytes) !== undefined;
}

/** The first line that Windows-1252 would garble. */
export function lineInOtherCodePage(bytes: Uint8Array): number | undefined {
  if (encodingOf(bytes) !== "windows-1252") return undefined;
  const text = Buffer.from(bytes).toString("latin1");
  const found = text.search(NOT_WESTERN);
  return found < 0 ? undefined : text.slice(0, found).split(/\r\n?|\n/).length;
}

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return isMostlyUtf8(bytes) ? "utf-8" : "windows-1252";
}

/** One stray byte must not garble every other accent. In a code page, hardly any bytes form UTF-8 by chance. */
function isMostlyUtf8(bytes: Uint8Array): boolean {
  if (isUtf8(bytes)) return true;
  const beyondAscii = new TextDecoder().decode(bytes).replace(/\p{ASCII}+/gu, "");
  return beyondAscii.replaceAll("\ufffd", "").length >= beyondAscii.length * 0.6;
}
