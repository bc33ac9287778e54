import * as z from "zod";
import { amount, duration } from "../../gateway/config/deployment-schema.ts";
import { requireAdmin } from "../auth.ts";
import { readJson } from "../body.ts";
import type { App, Exchange } from "../context.ts";
import { name } from "../formats/fields.ts";
import { Refusal } from "../refusal.ts";
import { type Account, type Changes, kindOf, nameOf } from "../storage/accounts.ts";
import { type Body, existing, idOf, Member, showAccount, teamsIn } from "./account-fields.ts";

const Addition = z.strictObject({
  team_id: name,
  member: z.union([Member, z.array(Member).min(1).max(1000)]),
  max_budget_in_team: amount.nullish(),
  budget_duration: duration.nullish(),
});
const Removal = z.intersection(z.object({ team_id: name }), Member);

type Person = z.infer<typeof Member>;

/** A user who is named only by an address has that as an id. */
const userOf = ({ user_id, user_email }: Person): string => String(user_id ?? user_email);
const memberId = (team: string, user: string): string => `member:${JSON.stringify([team, user])}`;

export function addMembers(app: App): void {
  app.post("/team/member_add", add);
  app.post("/team/member_delete", remove);
}

/** Makes the memberships that the fields of a user or a team name. */
export async function joinTeams(exchange: Exchange, id: string, body: Body): Promise<void> {
  const own = nameOf({ id });
  for (const team of kindOf({ id }) === "user" ? teamsIn(body) : [])
    await join(exchange, team, { role: "user", user_id: own });
  for (const person of body.members_with_roles ?? []) await join(exchange, own, person);
}

/** A team is shown with its members, and a user with their teams. */
export async function showWithMembers(exchange: Exchange, id: string): Promise<Record<string, unknown>> {
  const [kind, shown] = [kindOf({ id }), showAccount(await existing(exchange, id))];
  if (kind === "key") return shown;
  const memberships = await exchange.var.services.accounts.memberships(
    kind === "team" ? "team_id" : "user_id",
    nameOf({ id }),
  );
  if (kind === "team")
    return { ...shown, members_with_roles: memberships.map(({ user_id, metadata }) => ({ user_id, ...metadata })) };
  return { ...shown, team_id: memberships[0]?.team_id ?? null, teams: memberships.map(({ team_id }) => team_id) };
}

async function add(exchange: Exchange): Promise<Response> {
  requireAdmin(exchange);
  const { team_id, member, max_budget_in_team, budget_duration } = await readJson(exchange, Addition);
  const team = await existing(exchange, idOf("team", team_id));
  const people = [member].flat();
  const present = await exchange.var.services.accounts.memberships("team_id", team_id);
  const added = people.filter((person) => !present.some(({ user_id }) => user_id === userOf(person)));
  if (added.length === 0) throw new Refusal(400, "member: they are in this team already.", { param: "member" });
  const memberships: Account[] = [];
  for (const person of added)
    memberships.push(await join(exchange, team_id, person, { max_budget: max_budget_in_team, budget_duration }));
  return exchange.json({
    ...(await showWithMembers(exchange, team.id)),
    updated_users: await Promise.all(added.map((person) => showWithMembers(exchange, idOf("user", userOf(person))))),
    updated_team_memberships: memberships.map(({ user_id, spend, max_budget }) => ({
      user_id,
      team_id,
      spend,
      litellm_budget_table: { max_budget },
    })),
  });
}

/** The member's keys of that team go too. */
async function remove(exchange: Exchange): Promise<Response> {
  requireAdmin(exchange);
  const { accounts } = exchange.var.services;
  const { team_id, ...person } = await readJson(exchange, Removal);
  const membership = await existing(exchange, memberId(team_id, userOf(person)));
  const keys = (await accounts.list("key")).filter(
    (key) => key.team_id === team_id && key.user_id === membership.user_id,
  );
  for (const { id } of [...keys, membership]) await accounts.delete(id);
  return exchange.json(await showWithMembers(exchange, idOf("team", team_id)));
}

async function join(exchange: Exchange, team_id: string, person: Person, limits: Changes = {}): Promise<Account> {
  const { accounts } = exchange.var.services;
  const [user_id, { role, user_email }] = [userOf(person), person];
  await accounts.create(idOf("user", user_id), {});
  await accounts.create(memberId(team_id, user_id), { ...limits, team_id, user_id, metadata: { role, user_email } });
  return existing(exchange, memberId(team_id, user_id));
}
