import type { SourceReader } from "../interpreter/python-tools.ts";

export interface Table {
  name: string;
  /** Each is absent where it would take too long to find. */
  count?: number | null;
  columns?: { name: string; type: string; blanks?: number }[];
  rows?: (string | null)[][];
  /** Why its rows cannot be read. */
  cause?: string;
  /** Of a sheet: the lone cells above its header, and the header's own number. */
  titles?: string[];
  headerRow?: number;
  isHidden?: boolean;
  /** How many charts, comments and the like it has. */
  holds?: Record<string, number>;
  /** What read_table warns of. */
  doubts?: string[];
}

/** What runtime/view/look.py answers. */
export type Look =
  | { kind: "unreadable"; cause: string }
  | { kind: "names"; text: string; next?: number | null; onlyRead?: number | null; isArchive?: boolean }
  | {
      kind: "text";
      size: number;
      /** In a line that is not UTF-8, each byte beyond ASCII is a lone surrogate. */
      text: string;
      next?: number;
      cut?: number;
      lines?: number;
      isWord?: boolean;
      /** What read_table makes of it, with no rows. */
      table?: Omit<Table, "name"> | null;
    }
  | { kind: "tables"; size: number; tables: Table[]; isWorkbook?: boolean }
  | { kind: "pdf" | "parquet" | "picture" | "binary" | "locked"; size: number };

export interface FileView {
  kind: Look["kind"];
  /** From the file, and so never to be obeyed. */
  data: string;
  /** Of a delimited file: its count of rows, and its columns. It too is from the file. */
  table?: string;
  /** Our own words on it, such as how to see more. */
  notes: string[];
}

/** Which part of a file to show, and how much of it. */
export interface Extent {
  /** The line, row, page or name to start from, counted from 1. */
  first: number;
  /** Of each table. */
  rows: number;
  characters: number;
  /** The room for tables, where they may take more. */
  tableCharacters?: number;
  seconds: number;
}

/** A file as code in the sandbox can read it. */
export class SandboxedFile {
  constructor(
    private readonly python: SourceReader,
    readonly path: string,
    readonly extent: Extent,
  ) {}

  look(): Promise<Look> {
    const { first, rows, characters, seconds } = this.extent;
    return this.python.askScript("view/look.py", { path: this.path, first, rows, characters, seconds });
  }

  async bytes(start: number, end: number): Promise<Buffer> {
    const request = { path: this.path, start, end, seconds: this.extent.seconds };
    const { bytes, cause } = await this.python.askScript<{ bytes?: string; cause?: string }>("view/look.py", request);
    if (bytes === undefined) throw new Error(cause);
    return Buffer.from(bytes, "base64");
  }
}
