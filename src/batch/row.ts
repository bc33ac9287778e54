/** A line of a task file, before it is checked. */
export interface Row {
  line: number;
  /** What it says of the task: id, goal and so on. */
  fields: Record<string, unknown>;
  /** The value for a {{name}} in --goal. */
  cell(name: string): unknown;
}

export class LineError extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}
