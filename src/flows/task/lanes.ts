import type { Scope } from "../scope.ts";

/** Gives calls of one boss that overlap memory files of their own, or each would take the other's plan for an edit. */
export class Lanes {
  readonly #busy = new Set<string>();

  /** `work` gets what to add to the names of its files, which is `wanted` unless another call has that. */
  async use<T>(boss: string, wanted: string, scope: Scope, work: (lane: string) => Promise<T>): Promise<T> {
    // It is recorded, since calls need not overlap in the same way when the run is resumed.
    const lane = scope.check("lane", scope.isPast("open"), () => this.#insteadOf(boss, wanted)) ?? wanted;
    this.#busy.add(boss + lane);
    try {
      return await work(lane);
    } finally {
      this.#busy.delete(boss + lane);
    }
  }

  #insteadOf(boss: string, wanted: string): string | undefined {
    if (!this.#busy.has(boss + wanted)) return undefined;
    let number = 2;
    while (this.#busy.has(`${boss}${wanted}_call${number}`)) number += 1;
    return `${wanted}_call${number}`;
  }
}
