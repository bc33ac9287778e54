import { randomUUID } from "node:crypto";
import * as z from "zod";
import { requireAdmin } from "../auth.ts";
import { readJson } from "../body.ts";
import type { App, Exchange } from "../context.ts";
import { name } from "../formats/fields.ts";
import { Refusal } from "../refusal.ts";
import { type Account, type Kind, kindOf, nameOf } from "../storage/accounts.ts";
import { existing, Fields, idOf, paramOf, toChanges } from "./account-fields.ts";
import { addKeys, hintOf, newKey } from "./keys.ts";
import { addMembers, joinTeams, showWithMembers } from "./members.ts";

const names = z.array(name).max(1000).default([]);
const Deletion = z.object({ keys: names, key_aliases: names, team_ids: names, user_ids: names });

/** LiteLLM's routes for keys, teams and users, which differ in little but their names. */
export function addAccounts(app: App): void {
  for (const kind of ["key", "team", "user"] as const) {
    app.post(kind === "key" ? "/key/generate" : `/${kind}/new`, (exchange) => create(exchange, kind));
    app.post(`/${kind}/update`, (exchange) => update(exchange, kind));
    app.post(`/${kind}/delete`, (exchange) => remove(exchange, kind));
    app.get(`/${kind}/info`, (exchange) => info(exchange, kind));
  }
  for (const kind of ["team", "user"] as const) {
    app.get(`/${kind}/list`, async (exchange) => {
      requireAdmin(exchange);
      const all = await Promise.all(
        (await exchange.var.services.accounts.list(kind)).map(({ id }) => showWithMembers(exchange, id)),
      );
      return exchange.json(kind === "team" ? all : { users: all, total_count: all.length });
    });
  }
  for (const kind of ["key", "team"] as const) {
    app.post(`/${kind}/block`, (exchange) => block(exchange, kind, true));
    app.post(`/${kind}/unblock`, (exchange) => block(exchange, kind, false));
  }
  addKeys(app);
  addMembers(app);
}

async function create(exchange: Exchange, kind: Kind): Promise<Response> {
  const { accounts, masterHash } = exchange.var.services;
  requireAdmin(exchange);
  if (!masterHash)
    throw new Refusal(403, "Keys limit nobody while the proxy is open. Set general_settings.master_key.");
  const body = await readJson(exchange, Fields);
  const key = kind === "key" ? await newKey(exchange, body.key) : undefined;
  const id = idOf(kind, key ?? body[paramOf(kind)] ?? randomUUID());
  if (await accounts.get(id)) throw new Refusal(400, `This ${kind} exists already.`);
  await accounts.create(id, { ...(await toChanges(exchange, kind, body)), hint: key && hintOf(key) });
  await joinTeams(exchange, id, body);
  return exchange.json({ key, ...(await showWithMembers(exchange, id)) });
}

async function update(exchange: Exchange, kind: Kind): Promise<Response> {
  requireAdmin(exchange);
  const body = await readJson(exchange, Fields);
  const param = paramOf(kind);
  const named = body[param];
  if (!named) throw new Refusal(400, `${param}: this is required.`, { param });
  const { id } = await existing(exchange, idOf(kind, named));
  await exchange.var.services.accounts.update(id, await toChanges(exchange, kind, body));
  await joinTeams(exchange, id, body);
  return exchange.json({ [param]: named, ...(await showWithMembers(exchange, id)) });
}

/** An alias will do, since whoever must block a key has seldom kept its secret. */
async function block(exchange: Exchange, kind: Kind, blocked: boolean): Promise<Response> {
  requireAdmin(exchange);
  const { accounts } = exchange.var.services;
  const param = paramOf(kind);
  const body = await readJson(exchange, z.object({ [param]: name.nullish(), [`${kind}_alias`]: name.nullish() }));
  const named = body[param] ?? body[`${kind}_alias`];
  if (!named) throw new Refusal(400, `${param}: this is required.`, { param });
  const exact = body[param] ? await accounts.get(idOf(kind, named)) : undefined;
  const found = exact ? [exact] : withAlias(await accounts.list(kind), named);
  const [account, another] = found;
  if (!account) throw new Refusal(404, `There is no such ${kind}.`);
  if (another)
    throw new Refusal(400, `Several ${kind}s have this alias. Name one of ${found.map(nameOf).join(", ")}.`, { param });
  await accounts.update(account.id, { blocked });
  return exchange.json({ [param]: named, ...(await showWithMembers(exchange, account.id)) });
}

const withAlias = (all: Account[], wanted: string): Account[] => all.filter(({ alias }) => alias === wanted);

/** If any name is unknown, nothing is deleted. */
async function remove(exchange: Exchange, kind: Kind): Promise<Response> {
  requireAdmin(exchange);
  const { accounts } = exchange.var.services;
  const body = await readJson(exchange, Deletion);
  const named = kind === "key" ? body.keys : body[`${kind}_ids`];
  const aliases = kind === "key" ? body.key_aliases : [];
  const all = aliases.length > 0 ? await accounts.list(kind) : [];
  const unknown = aliases.find((alias) => withAlias(all, alias).length === 0);
  if (unknown) throw new Refusal(404, `key_aliases: no key has the alias ${unknown}.`, { param: "key_aliases" });
  const byAlias = aliases.flatMap((alias) => withAlias(all, alias));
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
  const account = await showWithMembers(exchange, idOf(kind, named));
  return exchange.json({ [param]: named, [kind === "key" ? "info" : `${kind}_info`]: account });
}
