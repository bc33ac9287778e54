import { randomUUID } from "node:crypto";
import { packageVersion } from "../common/assets.ts";
import { assemble, type Parts } from "../gateway/assemble.ts";
import type { GatewayConfig } from "../gateway/config/config.ts";
import { priceWarning } from "../gateway/prices.ts";
import type { CallRecord } from "../gateway/wrappers/callbacks.ts";
import { Advances } from "./advances.ts";
import { Ceilings } from "./ceiling.ts";
import { Limits } from "./limits.ts";
import { Metrics } from "./metrics.ts";
import type { Reporting } from "./refusal.ts";
import { type Indexing, Shelves } from "./search/shelves.ts";
import { Accounts, PROXY_ACCOUNT } from "./storage/accounts.ts";
import { Claims } from "./storage/claims.ts";
import type { Database } from "./storage/database.ts";
import { Documents } from "./storage/documents.ts";
import { Ledger } from "./storage/ledger.ts";
import { openDatabase } from "./storage/open-database.ts";

const MOST_WARNINGS = 1000;

/** What the routes of one server share. */
export interface Services extends Reporting {
  config: GatewayConfig;
  gateway: Parts;
  /** Absent while the proxy has no master key. */
  masterHash?: string;
  version: string;
  database: Database;
  accounts: Accounts;
  ledger: Ledger;
  documents: Documents;
  shelves: Shelves;
  limits: Limits;
  metrics: Metrics;
  ceilings: Ceilings;
  claims: Claims;
  /** Says once for each model that its price is a stand-in. */
  warnOfPrice(model: string, pricedAs: string): void;
}

export interface Setting extends Pick<Services, "masterHash" | "mask" | "log"> {
  config: GatewayConfig;
  /** Where SQLite goes, unless the config names a database. */
  folder: string;
  indexing: Indexing;
}

export async function openServices({
  config,
  folder,
  indexing,
  ...own
}: Setting): Promise<Services & { close(): Promise<void> }> {
  const { general, settings, env } = config;
  const url = general.database_url ?? (env.DATABASE_URL || undefined);
  const database = await openDatabase(url, folder, general.database_connection_pool_limit);
  const [accounts, ledger, documents] = [new Accounts(database), new Ledger(database), new Documents(database)];
  const advances = new Advances(ledger);
  async function closeStorage(): Promise<void> {
    await advances.close();
    ledger.close();
    await database.close();
  }

  try {
    // The database keeps the overall budget, so that it outlives a restart.
    const overall = { max_budget: settings.max_budget || null, budget_duration: settings.budget_duration ?? null };
    await accounts.create(PROXY_ACCOUNT, overall);
    await accounts.update(PROXY_ACCOUNT, overall);
    const unpriced = new Set<string>();
    const hasMirrors = config.deployments.some(({ params }) => params.silent_model);
    const gateway = await assemble(
      { ...config, settings: { ...settings, max_budget: undefined } },
      { onlyConfigured: true, warn: own.log, callbacks: hasMirrors ? [(call) => logMirror(ledger, call)] : [] },
    );
    return {
      ...{ ...own, config, gateway, database, accounts, ledger, documents, version: packageVersion() },
      shelves: new Shelves(documents, indexing),
      limits: new Limits(gateway.store, ledger, advances),
      metrics: new Metrics(),
      ceilings: new Ceilings(),
      claims: new Claims(database),
      warnOfPrice(model, pricedAs) {
        if (unpriced.size < MOST_WARNINGS && unpriced.size < unpriced.add(model).size)
          own.log(priceWarning(model, pricedAs));
      },
      close: () => gateway.close().finally(closeStorage),
    };
  } catch (error) {
    await closeStorage();
    throw error;
  }
}

/** A mirrored call is on the bill, but on no caller's. */
async function logMirror(
  ledger: Ledger,
  { is_silent_experiment, model, reply, startedAt, endedAt }: CallRecord,
): Promise<void> {
  if (!is_silent_experiment || !reply) return;
  const id = randomUUID();
  const { prompt_tokens, completion_tokens } = reply.usage;
  const what = {
    call_type: "acompletion",
    model_group: model,
    model: reply.model,
    request_tags: ["is_silent_experiment"],
  };
  const figures = {
    started_at: startedAt,
    ended_at: endedAt,
    prompt_tokens,
    completion_tokens,
    spend: reply.cost ?? 0,
  };
  await ledger.settle({ id, request_id: id, status: "success", ...what, ...figures }, [PROXY_ACCOUNT]);
}
