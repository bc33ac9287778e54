import type { SourceReader } from "../library/python-tools.ts";

export interface Table {
  name: string;
  /** Each is absent where it would take too long to find. */
  count?: number | null;
  columns?: { name: string; type: string }[];
  rows?: string[][];
}

/** What runtime/view/look.py answers. */
export type Look =
  | { kind: "unreadable"; cause: string }
  | { kind: "names"; text: string; next?: number | null; onlyRead?: number | null; isArchive?: boolean }
  | { kind: "text"; size: number; text: string; next?: number; cut?: number; lines?: number; guessed?: string | null }
  | { kind: "tables"; size: number; tables: Table[] }
  | { kind: "pdf" | "parquet" | "picture" | "binary" | "locked"; size: number };

/** Which part of a file to show, and how much of it. */
export interface Extent {
  /** The line, row, page or name to start from, counted from 1. */
  first: number;
  /** Of each table. */
  rows: number;
  characters: number;
  seconds: number;
}

/** A file as code in the sandbox can read it. */
export class SandboxedFile {
  constructor(
    private readonly python: SourceReader,
    private readonly path: string,
    readonly extent: Extent,
  ) {}

  look(): Promise<Look> {
    return this.python.askScript("view/look.py", { path: this.path, ...this.extent });
  }

  async bytes(start: number, end: number): Promise<Buffer> {
    const request = { path: this.path, start, end, seconds: this.extent.seconds };
    const { bytes, cause } = await this.python.askScript<{ bytes?: string; cause?: string }>("view/look.py", request);
    if (bytes === undefined) throw new Error(cause);
    return Buffer.from(bytes, "base64");
  }
}
