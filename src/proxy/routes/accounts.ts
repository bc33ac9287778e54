import { randomBytes, randomUUID } from "node:crypto";
import { z } from "zod";
import { didYouMean } from "../../common/nearest.ts";
import { amount, count, duration } from "../../gateway/config/deployment-schema.ts";
import { durationMs } from "../../gateway/config/duration.ts";
import { hashKey, requireAdmin } from "../auth.ts";
import { readJson } from "../body.ts";
import type { App, Exchange } from "../context.ts";
import { name, tagList } from "../formats/fields.ts";
import { Refusal } from "../refusal.ts";
import { type Account, type Changes, type Kind, kindOf, nameOf } from "../storage/accounts.ts";

/** In an update, null takes a limit away. */
const FIELDS = {
  key: name.min(16).nullish(),
  key_alias: name.nullish(),
  team_id: name.nullish(),
  team_alias: name.nullish(),
  user_id: name.nullish(),
  user_alias: name.nullish(),
  models: z.array(name).max(1000).nullish(),
  metadata: z.looseObject({ tags: tagList.optional() }).nullish(),
  tags: tagList.nullish(),
  blocked: z.boolean().nullish(),
  duration: duration.nullish(),
  rpm_limit: count.nullish(),
  tpm_limit: count.nullish(),
  max_parallel_requests: count.nullish(),
  max_budget: amount.nullish(),
  budget_duration: duration.nullish(),
  spend: amount.optional(),
  // These only steer LiteLLM's alerts and mail, so ignoring them loosens nothing.
  soft_budget: z.unknown().optional(),
  user_email: z.unknown().optional(),
};

/** A mistyped limit must not make a key with no limit. LiteLLM's other fields are accepted while they are empty. */
const Fields = z.looseObject(FIELDS).superRefine((body, context) => {
  const isEmpty = (value: unknown) => !value || (typeof value === "object" && Object.keys(value).length === 0);
  for (const field of Object.keys(body).filter((each) => !Object.hasOwn(FIELDS, each) && !isEmpty(body[each]))) {
    const hint = didYouMean(field, Object.keys(FIELDS)).replace(" Did", "; did").replace("?", "");
    context.addIssue({ code: "custom", path: [field], message: `this is not supported${hint}` });
  }
});
type Body = z.infer<typeof Fields>;

const names = z.array(name).max(1000).default([]);
const Deletion = z.object({ keys: names, key_aliases: names, team_ids: names, user_ids: names });

/** LiteLLM's routes for keys, teams and users, which differ in little but their names. */
export function addAccounts(app: App): void {
  for (const kind of ["key", "team", "user"] as const) {
    app.post(kind === "key" ? "/key/generate" : `/${kind}/new`, (exchange) => create(exchange, kind));
    app.post(`/${kind}/update`, (exchange) => update(exchange, kind));
    app.post(`/${kind}/delete`, (exchange) => remove(exchange, kind));
    app.get(`/${kind}/info`, (exchange) => info(exchange, kind));
    app.get(`/${kind}/list`, async (exchange) => {
      requireAdmin(exchange);
      const all = (await exchange.var.services.accounts.list(kind)).map(showAccount);
      return exchange.json(kind === "team" ? all : { [`${kind}s`]: all, total_count: all.length });
    });
  }
}

async function create(exchange: Exchange, kind: Kind): Promise<Response> {
  const { accounts, masterKey } = exchange.var.services;
  requireAdmin(exchange);
  if (!masterKey) throw new Refusal(403, "Keys limit nobody while the proxy is open. Set general_settings.master_key.");
  const body = await readJson(exchange, Fields);
  const key = kind === "key" ? (body.key ?? `sk-${randomBytes(24).toString("base64url")}`) : undefined;
  if (key && !key.startsWith("sk-")) throw new Refusal(400, "key: it must start with sk-.", { param: "key" });
  const id = idOf(kind, key ?? body[paramOf(kind)] ?? randomUUID());
  if (key === masterKey || (await accounts.get(id))) throw new Refusal(400, `This ${kind} exists already.`);
  await accounts.create(id, { ...(await toChanges(exchange, kind, body)), hint: key && `sk-...${key.slice(-4)}` });
  return exchange.json({ key, ...showAccount(await existing(exchange, id)) });
}

async function update(exchange: Exchange, kind: Kind): Promise<Response> {
  requireAdmin(exchange);
  const body = await readJson(exchange, Fields);
  const param = paramOf(kind);
  const named = body[param];
  if (!named) throw new Refusal(400, `${param}: this is required.`, { param });
  const { id } = await existing(exchange, idOf(kind, named));
  await exchange.var.services.accounts.update(id, await toChanges(exchange, kind, body));
  return exchange.json({ [param]: named, ...showAccount(await existing(exchange, id)) });
}

async function remove(exchange: Exchange, kind: Kind): Promise<Response> {
  requireAdmin(exchange);
  const { accounts } = exchange.var.services;
  const body = await readJson(exchange, Deletion);
  const named = kind === "key" ? body.keys : body[`${kind}_ids`];
  const aliases = kind === "key" ? body.key_aliases : [];
  const byAlias =
    aliases.length > 0 ? (await accounts.list(kind)).filter(({ alias }) => aliases.includes(alias ?? "")) : [];
  const doomed = [...byAlias, ...(await Promise.all(named.map((each) => existing(exchange, idOf(kind, each)))))];
  if (doomed.length === 0)
    throw new Refusal(400, `${paramOf(kind)}s: name at least one that exists.`, { param: `${paramOf(kind)}s` });
  for (const { id } of doomed) await accounts.delete(id);
  return exchange.json({ [`deleted_${kind}s`]: [...named, ...aliases] });
}

/** Anyone may look at their own key, team and user. */
async function info(exchange: Exchange, kind: Kind): Promise<Response> {
  const param = paramOf(kind);
  const own = exchange.var.caller.accounts.find((account) => kindOf(account) === kind);
  const named = exchange.req.query(param) ?? (own && nameOf(own));
  if (!named) throw new Refusal(400, `${param}: this is required.`, { param });
  if (idOf(kind, named) !== own?.id) requireAdmin(exchange);
  const account = await existing(exchange, idOf(kind, named));
  return exchange.json({ [param]: named, [kind === "key" ? "info" : `${kind}_info`]: showAccount(account) });
}

async function toChanges(exchange: Exchange, kind: Kind, body: Body): Promise<Changes> {
  const { models, metadata, blocked, rpm_limit, tpm_limit, max_parallel_requests, max_budget, budget_duration, spend } =
    body;
  const limits = {
    models,
    metadata,
    blocked,
    rpm_limit,
    tpm_limit,
    max_parallel_requests,
    max_budget,
    budget_duration,
    spend,
  };
  const changes = {
    ...limits,
    metadata: body.tags ? { ...metadata, tags: body.tags } : metadata,
    alias: body[`${kind}_alias`],
  };
  if (kind !== "key") return changes;
  const { team_id, user_id, duration } = body;
  if (team_id && !(await exchange.var.services.accounts.get(idOf("team", team_id)))) {
    throw new Refusal(400, `team_id: there is no team ${team_id}. Make it with /team/new.`, { param: "team_id" });
  }
  return {
    ...changes,
    team_id,
    user_id,
    expires_at: typeof duration === "string" ? Date.now() + durationMs(duration) : duration,
  };
}

async function existing(exchange: Exchange, id: string): Promise<Account> {
  const account = await exchange.var.services.accounts.get(id);
  if (!account) throw new Refusal(404, `There is no such ${kindOf({ id })}.`);
  return account;
}

const paramOf = (kind: Kind) => (kind === "key" ? kind : (`${kind}_id` as const));

/** A key may be named by itself or by its hash. */
export const keyHash = (keyOrHash: string): string => (keyOrHash.startsWith("sk-") ? hashKey(keyOrHash) : keyOrHash);

function idOf(kind: Kind, named: string): string {
  return `${kind}:${kind === "key" ? keyHash(named) : named}`;
}

export function showAccount(account: Account): Record<string, unknown> {
  const { alias, hint, team_id, user_id, models, metadata, blocked, rpm_limit, tpm_limit, max_parallel_requests } =
    account;
  const { max_budget, budget_duration, spend } = account;
  const time = (ms: number | null) => (ms === null ? null : new Date(ms).toISOString());
  const [kind, own] = [kindOf(account), nameOf(account)];
  const identity =
    kind === "key"
      ? { token: own, token_id: own, key_name: hint, team_id, user_id, expires: time(account.expires_at) }
      : { [`${kind}_id`]: own };
  return {
    ...identity,
    [`${kind}_alias`]: alias,
    ...{ models, metadata, blocked, rpm_limit, tpm_limit, max_parallel_requests, max_budget, budget_duration, spend },
    budget_reset_at: time(account.reset_at),
    created_at: time(account.created_at),
  };
}
