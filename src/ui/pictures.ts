import { lstatSync, readFileSync } from "node:fs";
import { extname } from "node:path";

const LARGEST_BYTES = 10 * 1024 * 1024;
const KITTY_CHUNK = /.{1,4096}/g;
const WIDEST_COLUMNS = 80;

const TYPES: Record<string, string> = {
  ".png": "image/png",
  ".jpg": "image/jpeg",
  ".jpeg": "image/jpeg",
  ".gif": "image/gif",
  ".svg": "image/svg+xml",
};

export const PICTURE_FILE = new RegExp(`\\.(${Object.keys(TYPES).join("|").replaceAll(".", "")})$`, "i");

export interface Picture {
  type: string;
  bytes: Buffer;
}

export function pictureOf(name: string, bytes?: Buffer): Picture | undefined {
  const type = TYPES[extname(name).toLowerCase()];
  return type && bytes && bytes.length <= LARGEST_BYTES ? { type, bytes } : undefined;
}

/** Undefined for anything but a picture of a sensible size. Links are not followed, as code could plant them. */
export function readPicture(file: string): Picture | undefined {
  try {
    const stats = PICTURE_FILE.test(file) ? lstatSync(file) : undefined;
    return stats?.isFile() && stats.size <= LARGEST_BYTES ? pictureOf(file, readFileSync(file)) : undefined;
  } catch {
    return undefined;
  }
}

/** The escape codes that draw a picture in this terminal. Undefined where it cannot, as under tmux. */
export function inlinePicture(file: string, width: number, env = process.env): string | undefined {
  const protocol = protocolOf(env);
  const picture = protocol && readPicture(file);
  if (!picture || picture.type === "image/svg+xml") return undefined;
  const data = picture.bytes.toString("base64");
  const columns = Math.min(width, WIDEST_COLUMNS);
  if (protocol === "iterm") return `\x1b]1337;File=inline=1;size=${picture.bytes.length};width=${columns}:${data}\x07`;
  if (picture.type !== "image/png") return undefined;
  const chunks = data.match(KITTY_CHUNK) ?? [];
  const keys = (index: number) =>
    `${index === 0 ? `a=T,f=100,q=2,c=${columns},` : ""}m=${index < chunks.length - 1 ? 1 : 0}`;
  return chunks.map((chunk, index) => `\x1b_G${keys(index)};${chunk}\x1b\\`).join("");
}

function protocolOf({ TMUX, TERM = "", TERM_PROGRAM = "", LC_TERMINAL }: NodeJS.ProcessEnv) {
  if (TMUX || /^(screen|tmux)/.test(TERM)) return undefined;
  if (/kitty|ghostty/.test(TERM)) return "kitty";
  return /^(iTerm\.app|WezTerm|mintty)$/.test(TERM_PROGRAM) || LC_TERMINAL === "iTerm2" ? "iterm" : undefined;
}
