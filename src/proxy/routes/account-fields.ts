import * as z from "zod";
import { didYouMean } from "../../common/nearest.ts";
import { amount, count, duration } from "../../gateway/config/deployment-schema.ts";
import { durationMs } from "../../gateway/config/duration.ts";
import { hashKey } from "../auth.ts";
import type { Exchange } from "../context.ts";
import { name, tagList } from "../formats/fields.ts";
import { Refusal } from "../refusal.ts";
import { type Account, type Changes, type Kind, kindOf, nameOf } from "../storage/accounts.ts";

export const Member = z
  .object({ role: z.enum(["admin", "user"]).default("user"), user_id: name.nullish(), user_email: name.nullish() })
  .refine((member) => member.user_id || member.user_email, { path: ["user_id"], error: "this is required" });

/** In an update, null takes a limit away. */
const FIELDS = {
  key: name.min(16).nullish(),
  key_alias: name.nullish(),
  team_id: name.nullish(),
  teams: z.array(name).max(100).nullish(),
  members_with_roles: z.array(Member).max(1000).nullish(),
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
export const Fields = z.looseObject(FIELDS).superRefine((body, context) => {
  const isEmpty = (value: unknown) => !value || (typeof value === "object" && Object.keys(value).length === 0);
  for (const field of Object.keys(body).filter((each) => !Object.hasOwn(FIELDS, each) && !isEmpty(body[each]))) {
    const hint = didYouMean(field, Object.keys(FIELDS)).replace(" Did", "; did").replace("?", "");
    context.addIssue({ code: "custom", path: [field], message: `this is not supported${hint}` });
  }
});
export type Body = z.infer<typeof Fields>;

export async function toChanges(exchange: Exchange, kind: Kind, body: Body): Promise<Changes> {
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
  const misplaced =
    (kind !== "user" && body.teams?.length && "teams") ||
    (kind !== "team" && body.members_with_roles?.length && "members_with_roles");
  if (misplaced) throw new Refusal(400, `${misplaced}: a ${kind} does not have this.`, { param: misplaced });
  for (const team of kind === "team" ? [] : teamsIn(body)) {
    if (!(await exchange.var.services.accounts.get(idOf("team", team))))
      throw new Refusal(400, `team_id: there is no team ${team}. Make it with /team/new.`, { param: "team_id" });
  }
  if (kind !== "key") return changes;
  const { team_id, user_id, duration } = body;
  return {
    ...changes,
    team_id,
    user_id,
    expires_at: typeof duration === "string" ? Date.now() + durationMs(duration) : duration,
  };
}

export const teamsIn = ({ team_id, teams }: Body): string[] => [...(team_id ? [team_id] : []), ...(teams ?? [])];

export async function existing(exchange: Exchange, id: string): Promise<Account> {
  const account = await exchange.var.services.accounts.get(id);
  if (!account) throw new Refusal(404, `There is no such ${kindOf({ id })}.`);
  return account;
}

export const paramOf = (kind: Kind) => (kind === "key" ? kind : (`${kind}_id` as const));

/** A key may be named by itself or by its hash. */
export const keyHash = (keyOrHash: string): string => (keyOrHash.startsWith("sk-") ? hashKey(keyOrHash) : keyOrHash);

export function idOf(kind: Kind, named: string): string {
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
