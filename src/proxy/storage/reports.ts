import { type Database, joined, type Row, Statement, sql } from "./database.ts";

export interface Filter {
  api_key?: string;
  team_id?: string;
  user_id?: string;
  request_id?: string;
  model_group?: string;
  /** Days in UTC, both included. */
  start_date?: string;
  end_date?: string;
}

export interface Total {
  name: string | null;
  spend: number;
  calls: number;
  prompt_tokens: number;
  completion_tokens: number;
}

export const GROUPINGS = {
  key: "api_key",
  team: "team_id",
  user: "user_id",
  model: "model_group",
  tag: "tag",
  day: "day",
};

const DAY_MS = 86_400_000;

/** Newest first. */
export async function spendLogs(database: Database, filter: Filter, limit: number, offset = 0): Promise<Row[]> {
  const rows = await database.run(
    sql`SELECT * FROM jarvis_spend_logs WHERE ${where(filter)} ORDER BY started_at DESC, id LIMIT ${limit} OFFSET ${offset}`,
  );
  return rows.map(({ id: _, day: __, started_at, ended_at, user_id, ...row }) => ({
    ...row,
    user: user_id,
    startTime: new Date(Number(started_at)).toISOString(),
    endTime: new Date(Number(ended_at)).toISOString(),
    total_tokens: Number(row.prompt_tokens) + Number(row.completion_tokens),
    cache_hit: Boolean(row.cache_hit),
    request_tags: JSON.parse(String(row.request_tags)),
  }));
}

/** Largest first. A call with several tags counts under each. */
export function spendTotals(database: Database, by: keyof typeof GROUPINGS, filter: Filter): Promise<Total[]> {
  const column = new Statement(GROUPINGS[by]);
  const source = new Statement(`jarvis_spend_logs${by === "tag" ? " JOIN jarvis_spend_tags USING (id)" : ""}`);
  return database.run<Total>(
    sql`SELECT ${column} AS name, SUM(spend) AS spend, CAST(COUNT(*) AS DOUBLE PRECISION) AS calls,
      SUM(prompt_tokens) AS prompt_tokens, SUM(completion_tokens) AS completion_tokens
      FROM ${source} WHERE ${where(filter)} GROUP BY ${column} ORDER BY 2 DESC, 1`,
  );
}

function where(filter: Filter): Statement {
  const { start_date, end_date, request_id } = filter;
  const exact = (["api_key", "team_id", "user_id", "model_group"] as const).filter((name) => filter[name]);
  return joined(
    [
      sql`started_at >= ${start_date ? Date.parse(start_date) : 0}`,
      ...(end_date ? [sql`started_at < ${Date.parse(end_date) + DAY_MS}`] : []),
      // Clients know a call by its reply's id, which is the provider's own or is made from ours.
      ...(request_id
        ? [sql`(request_id = ${request_id.replace(/^chatcmpl-/, "")} OR response_id = ${request_id})`]
        : []),
      ...exact.map((name) => sql`${new Statement(name)} = ${filter[name]}`),
    ],
    " AND ",
  );
}
