import type { HttpBindings } from "@hono/node-server";
import type { Context, Hono } from "hono";
import type { Parts } from "../gateway/assemble.ts";
import type { GatewayConfig } from "../gateway/config/config.ts";
import type { Caller } from "./auth.ts";
import type { Limits } from "./limits.ts";
import type { Metrics } from "./metrics.ts";
import type { Shelves } from "./search/shelves.ts";
import type { Session } from "./session.ts";
import type { Accounts } from "./storage/accounts.ts";
import type { Database } from "./storage/database.ts";
import type { Documents } from "./storage/documents.ts";
import type { Ledger } from "./storage/ledger.ts";

/** What the routes of one server share. */
export interface Services {
  config: GatewayConfig;
  gateway: Parts;
  masterKey?: string;
  version: string;
  database: Database;
  accounts: Accounts;
  ledger: Ledger;
  documents: Documents;
  shelves: Shelves;
  limits: Limits;
  metrics: Metrics;
  /** Takes every provider's key out of a text. */
  mask(text: string): string;
  log(line: string): void;
}

interface Environment {
  Bindings: HttpBindings;
  Variables: { caller: Caller; services: Services; session?: Session };
}

export type App = Hono<Environment>;
export type Exchange = Context<Environment>;
