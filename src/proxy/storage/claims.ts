import type { RelayReply } from "../../gateway/route.ts";
import { type Database, insert, joined, sql } from "./database.ts";

/** Whose is a response, an item, a thread, a file or a container that a provider holds. */
export interface Claim {
  id: string;
  owner: string;
  deployment: string;
  /** The size of the conversation so far. */
  tokens: number;
}

/** OpenAI keeps a response for 30 days. */
const KEPT_MS = 31 * 86_400_000;
const SWEEP_MS = 3_600_000;
const LARGEST_QUERY = 1000;

export class Claims {
  #sweptAt = 0;

  constructor(private readonly database: Database) {}

  /** What a guardrail has changed is not claimed: the provider's copy still waits for the calls that were taken out. */
  async add(
    ids: unknown[],
    owner: string,
    deployment: string | undefined,
    { usage, passed }: RelayReply,
  ): Promise<void> {
    if (passed && !passed.isCensored)
      await this.give(ids, owner, deployment, usage.prompt_tokens + usage.completion_tokens);
  }

  async give(ids: unknown[], owner: string, deployment = "", tokens = 0): Promise<void> {
    const now = Date.now();
    const row = { owner, deployment, tokens, created_at: now };
    const statements = ids
      .filter((id) => typeof id === "string")
      .map((id) => sql`${insert("jarvis_claims", { id, ...row })} ON CONFLICT DO NOTHING`);
    if (now - this.#sweptAt > SWEEP_MS) {
      this.#sweptAt = now;
      statements.push(sql`DELETE FROM jarvis_claims WHERE created_at < ${now - KEPT_MS}`);
    }
    if (statements.length > 0) await this.database.run(...statements);
  }

  async find(ids: string[]): Promise<Claim[]> {
    const found: Claim[] = [];
    for (let start = 0; start < ids.length; start += LARGEST_QUERY) {
      const some = ids.slice(start, start + LARGEST_QUERY).map((id) => sql`${id}`);
      found.push(
        ...(await this.database.run<Claim>(sql`SELECT * FROM jarvis_claims WHERE id IN (${joined(some, ", ")})`)),
      );
    }
    return found;
  }
}
