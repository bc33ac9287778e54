import { isUtf8 } from "node:buffer";
import { dirname } from "node:path";

/** Stands for one byte of a name that is not UTF-8, as in Python. JSON keeps it. */
const RAW_BYTE = /([\udc80-\udcff])/u;

export function nameFromBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return String.fromCharCode(...[...bytes].map((byte) => (byte < 0x80 ? byte : 0xdc00 + byte)));
}

/** A snapshot's path as the file system knows it. */
export function onDisk(root: string, path: string): string | Buffer {
  const whole = `${root}/${path}`;
  if (whole.isWellFormed()) return whole;
  const bytesOf = (part: string, index: number) =>
    index % 2 ? Buffer.of(part.charCodeAt(0) - 0xdc00) : Buffer.from(part);
  return Buffer.concat(whole.split(RAW_BYTE).map(bytesOf));
}

/** On one line, with each raw byte as \xe9. */
export function readableName(path: string): string {
  const escaped = (byte: string) => `\\x${(byte.charCodeAt(0) - 0xdc00).toString(16)}`;
  return path.replace(new RegExp(RAW_BYTE, "gu"), escaped).replaceAll("\n", "\\n");
}

/** Outermost first. */
export function foldersAbove(path: string): string[] {
  return dirname(path) === "." ? [] : [...foldersAbove(dirname(path)), dirname(path)];
}

/** The .git that a path is, or lies in. */
export function repositoryOf(path: string): string | undefined {
  return /^(.*?\/)??\.git(?=\/|$)/s.exec(path)?.[0];
}

/** What makes git run a program. No commit changes these. */
export function isGitControl(path: string): boolean {
  return /(^|\/)\.git\/(config$|hooks\/(?!.*\.sample$))/s.test(path);
}

/** Git writes these once, and never changes them. */
export function isGitObject(path: string): boolean {
  return /(^|\/)\.git\/(.*\/)?objects\/(pack\/.*\.(pack|idx)|[0-9a-f]{2}\/[0-9a-f]+)$/s.test(path);
}
