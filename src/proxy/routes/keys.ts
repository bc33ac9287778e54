import { randomBytes } from "node:crypto";
import * as z from "zod";
import { hashKey, requireAdmin } from "../auth.ts";
import { readSent } from "../body.ts";
import { check } from "../check.ts";
import type { App, Exchange } from "../context.ts";
import { name } from "../formats/fields.ts";
import { Refusal } from "../refusal.ts";
import { type Account, nameOf } from "../storage/accounts.ts";
import { existing, Fields, idOf, keyHash, showAccount, toChanges } from "./account-fields.ts";

const flag = z.stringbool().default(false);
const SORTS = {
  created_at: "created_at",
  spend: "spend",
  max_budget: "max_budget",
  key_alias: "alias",
  token: "id",
  expires: "expires_at",
} as const;

/** A filter that is not understood must not give every key, so any other name is refused. */
const Listing = z.strictObject({
  page: z.coerce.number().int().min(1).default(1),
  size: z.coerce.number().int().min(1).max(100).default(10),
  user_id: name.optional(),
  team_id: name.optional(),
  key_alias: name.optional(),
  key_hash: name.transform(keyHash).optional(),
  return_full_object: flag,
  include_team_keys: flag,
  include_created_by_keys: flag,
  sort_by: z.enum(Object.keys(SORTS) as (keyof typeof SORTS)[]).default("created_at"),
  sort_order: z.enum(["asc", "desc"]).default("desc"),
});

export function addKeys(app: App): void {
  app.get("/key/list", list);
  app.post("/key/regenerate", regenerate);
  app.post("/key/:key/regenerate", regenerate);
}

export async function newKey(exchange: Exchange, given?: string | null): Promise<string> {
  const { accounts, masterHash } = exchange.var.services;
  const key = given ?? `sk-${randomBytes(24).toString("base64url")}`;
  if (!key.startsWith("sk-")) throw new Refusal(400, "key: it must start with sk-.", { param: "key" });
  if (hashKey(key) === masterHash || (await accounts.get(idOf("key", key))))
    throw new Refusal(400, "This key exists already.");
  return key;
}

export const hintOf = (key: string): string => `sk-...${key.slice(-4)}`;

/** With no query it gives every key in full, which programs rely on. With one it answers as LiteLLM does. */
async function list(exchange: Exchange): Promise<Response> {
  requireAdmin(exchange);
  const { accounts } = exchange.var.services;
  const all = await accounts.list("key");
  const query = Object.fromEntries(Object.entries(exchange.req.query()).filter(([, value]) => value));
  if (Object.keys(query).length === 0)
    return exchange.json({ keys: all.map(showAccount), total_count: all.length, current_page: 1, total_pages: 1 });

  const { page, size, user_id, team_id, key_alias, key_hash, sort_by, sort_order, ...wants } = check(Listing, query);
  const memberships = user_id && wants.include_team_keys ? await accounts.memberships("user_id", user_id) : [];
  const ledTeams = memberships.filter(({ metadata }) => metadata.role === "admin").map((each) => each.team_id);
  const fits = (wanted: string | undefined, value: string | null) => wanted === undefined || wanted === value;
  const found = all.filter(
    (key) =>
      (fits(user_id, key.user_id) || ledTeams.includes(key.team_id)) &&
      fits(team_id, key.team_id) &&
      fits(key_alias, key.alias) &&
      fits(key_hash, nameOf(key)),
  );
  const rank = (key: Account) => key[SORTS[sort_by]] ?? "";
  found.sort((a, b) => Number(rank(a) > rank(b)) - Number(rank(a) < rank(b)));
  if (sort_order === "desc") found.reverse();
  const keys = found
    .slice((page - 1) * size, page * size)
    .map((key) => (wants.return_full_object ? showAccount(key) : nameOf(key)));
  return exchange.json({
    keys,
    total_count: found.length,
    current_page: page,
    total_pages: Math.ceil(found.length / size),
  });
}

/** The old secret stops working at once. The body may also change the key's fields. */
async function regenerate(exchange: Exchange): Promise<Response> {
  requireAdmin(exchange);
  const { accounts } = exchange.var.services;
  const { new_key, ...fields } = (await readSent(exchange)).body;
  const body = check(Fields, fields);
  const named = exchange.req.param("key") ?? exchange.req.query("key") ?? body.key;
  if (!named) throw new Refusal(400, "key: this is required.", { param: "key" });
  const { id } = await existing(exchange, idOf("key", named));
  const key = await newKey(exchange, check(z.object({ new_key: name.min(16).nullish() }), { new_key }).new_key);
  await accounts.update(id, await toChanges(exchange, "key", body));
  await accounts.rekey(id, idOf("key", key), hintOf(key));
  return exchange.json({ key, ...showAccount(await existing(exchange, idOf("key", key))) });
}
