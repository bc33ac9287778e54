import type { Parameter } from "./source.ts";

export interface Details {
  signature: string;
  doc: string;
  parameters: Parameter[];
  /** What its PEP 723 block declares. */
  dependencies: string[];
  /** The saved functions that it imports. */
  uses: string[];
}

/** What is looked at for every function, each time the library is listed. */
export type Summary = [name: string, stamp: number, isMarked: boolean, problem: string | null];

/** A saved function. Its details are parsed only when asked for, as a listing shows few of a large library's. */
export class LibraryFunction implements Details {
  readonly name: string;
  /** Changes whenever its file does. */
  readonly stamp: number;
  /** Why its file cannot be used. */
  readonly problem?: string;
  hasTests = false;
  #parsed?: Details;

  constructor(
    readonly summary: Summary,
    readonly detailsJson: string,
  ) {
    this.name = summary[0];
    this.stamp = summary[1];
    this.problem = summary[3] ?? undefined;
  }

  /** False if it has no tests, or a person overruled the gate. */
  get tested(): boolean {
    return this.hasTests && !this.summary[2];
  }

  get signature(): string {
    return this.#details.signature;
  }

  get doc(): string {
    return this.#details.doc;
  }

  get parameters(): Parameter[] {
    return this.#details.parameters;
  }

  get dependencies(): string[] {
    return this.#details.dependencies;
  }

  get uses(): string[] {
    return this.#details.uses;
  }

  toJSON(): Details & Pick<LibraryFunction, "name" | "tested" | "problem"> {
    return { name: this.name, ...this.#details, tested: this.tested, problem: this.problem };
  }

  get #details(): Details {
    this.#parsed ??= JSON.parse(this.detailsJson) as Details;
    return this.#parsed;
  }
}
