/** SQL that both SQLite and PostgreSQL understand. Values travel apart from the text. */
export class Statement {
  constructor(
    /** With ? for each value. */
    readonly text: string,
    readonly values: unknown[] = [],
  ) {}
}

export type Row = Record<string, unknown>;

export interface Database {
  /** Runs the statements as one transaction, and gives the rows of the last. */
  run<T = Row>(...statements: Statement[]): Promise<T[]>;
  /** The one row that a query finds, if any. With SQLite, these two cost far less than asking for rows. */
  first(query: Statement): Promise<Row | undefined>;
  /** Runs the statements as one transaction, and tells how many rows the last one changed. */
  change(...statements: Statement[]): Promise<number>;
  /** The first statement of a transaction that must not overlap with the same one elsewhere. */
  readonly exclusively: Statement;
  /** What keeps other transactions from changing the rows that a SELECT finds. */
  lockRows(select: Statement): Statement[];
  readonly blobType: string;
  close(): Promise<void>;
}

/** A statement inside the template is spliced in. Anything else becomes a value. */
export function sql(texts: TemplateStringsArray, ...inserts: unknown[]): Statement {
  let text = texts[0] ?? "";
  const values: unknown[] = [];
  for (const [index, insert] of inserts.entries()) {
    const isSpliced = insert instanceof Statement;
    text += (isSpliced ? insert.text : "?") + texts[index + 1];
    if (isSpliced) values.push(...insert.values);
    else values.push(storable(insert));
  }
  return new Statement(text, values);
}

export function joined(statements: Statement[], separator: string): Statement {
  return new Statement(
    statements.map(({ text }) => text).join(separator),
    statements.flatMap(({ values }) => values),
  );
}

/** The table's and the columns' names must come from the code. */
export function insert(table: string, row: object): Statement {
  const columns = Object.keys(row);
  const text = `INSERT INTO ${table} (${columns.join(", ")}) VALUES (${columns.map(() => "?").join(", ")})`;
  return new Statement(text, Object.values(row).map(storable));
}

function storable(value: unknown): unknown {
  if (value === undefined || value === null) return null;
  if (typeof value === "boolean") return Number(value);
  // PostgreSQL's text cannot hold a zero byte.
  if (typeof value === "string") return value.replaceAll("\0", "").toWellFormed();
  return typeof value === "object" && !(value instanceof Uint8Array) ? JSON.stringify(value) : value;
}
