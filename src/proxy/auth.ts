import { hash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { withoutMode } from "../gateway/providers/resolve.ts";
import { starIn } from "../gateway/router/catalogue.ts";
import type { Caller } from "./caller.ts";
import type { Exchange } from "./context.ts";
import type { VerifyJwt } from "./jwt.ts";
import { Refusal, unauthorized } from "./refusal.ts";
import type { Services } from "./services.ts";
import { type Account, kindOf, PROXY_ACCOUNT } from "./storage/accounts.ts";

const ADMIN: Caller = { isAdmin: true, accounts: [], owner: "admin" };
const ALL_MODELS = ["*", "all-proxy-models", "all-team-models"];

/** Keys are long and random, so a fast hash is enough. */
export const hashKey = (key: string): string => hash("sha256", key);

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/** Keys are read from the database each time, so that a change on one instance holds on all at once. */
export async function authenticate(
  headers: IncomingHttpHeaders,
  services: Services,
  verifyJwt?: VerifyJwt,
): Promise<Caller> {
  const { masterHash, accounts } = services;
  if (!masterHash && !verifyJwt) return onlyLocal(headers);
  const sent = headers["x-litellm-api-key"] || headers.authorization || headers["x-api-key"] || headers["api-key"];
  const secret = String(sent ?? "").replace(/^Bearer\s*/i, "");
  if (!secret) throw unauthorized("No key was sent. Send one as Authorization: Bearer KEY.");
  const hashed = hashKey(secret);
  if (masterHash && timingSafeEqual(Buffer.from(hashed), Buffer.from(masterHash))) return ADMIN;

  if (verifyJwt && /^ey[\w-]+\.[\w-]+\.[\w-]*$/.test(secret)) {
    const { isAdmin, teamId, userId, needsTeam } = await verifyJwt(secret);
    if (isAdmin) return { ...ADMIN, userId };
    const caller = await withAccounts({ teamId, userId }, services);
    if (needsTeam && !caller.accounts.some(({ id }) => id === `team:${teamId}`)) {
      throw new Refusal(403, "The token names no team that this proxy knows.");
    }
    return caller;
  }
  const key = await accounts.get(`key:${hashed}`);
  if (!key) throw unauthorized("The key is not valid.");
  if (key.expires_at !== null && key.expires_at <= Date.now()) throw unauthorized("The key has expired.");
  return withAccounts({ key, teamId: key.team_id ?? undefined, userId: key.user_id ?? undefined }, services);
}

async function withAccounts(who: Pick<Caller, "key" | "teamId" | "userId">, services: Services): Promise<Caller> {
  const { key, teamId, userId } = who;
  const { teams, above } = await accountsAbove(who, services);
  const accounts = key ? [key, ...above] : above;
  const blocked = accounts.find((account) => account.blocked);
  if (blocked) throw new Refusal(403, `This ${kindOf(blocked)} is blocked.`);
  const owner = teamId ? `team:${teamId}` : (key?.id ?? `user:${userId}`);
  return { key, userId, teamId: teams[0], isAdmin: false, accounts, owner };
}

/** The accounts whose limits bind a key or a token. One that names no team is bound by every team of its user's. */
export async function accountsAbove(
  { teamId, userId }: Pick<Caller, "teamId" | "userId">,
  services: Services,
): Promise<{ teams: string[]; above: Account[] }> {
  const all = userId ? await services.accounts.memberships("user_id", userId) : [];
  const memberships = all.filter(({ team_id }) => !teamId || team_id === teamId);
  const teams = teamId ? [teamId] : memberships.map(({ team_id }) => String(team_id));
  const ids = [
    ...teams.map((name) => `team:${name}`),
    userId && `user:${userId}`,
    services.config.settings.max_budget ? PROXY_ACCOUNT : undefined,
  ];
  const others = await Promise.all(ids.map((id) => (id ? services.accounts.get(id) : undefined)));
  return { teams, above: [...others, ...memberships].filter((account) => account !== undefined) };
}

/** With no master key, anything on this machine may call, except a web page that its user happens to visit. */
function onlyLocal({ host = "", origin }: IncomingHttpHeaders): Caller {
  if (isLoopback(host.replace(/:\d+$/, "")) && (!origin || origin === `http://${host}`)) return ADMIN;
  throw new Refusal(403, "Without a master key, the proxy answers only programs on its own machine.");
}

export function requireAdmin(exchange: Exchange): void {
  if (!exchange.var.caller.isAdmin) throw new Refusal(403, "This needs the master key.");
}

/** A list of models may hold a name, a wildcard, or one of a deployment's `access_groups`. */
export function mayUse(caller: Caller, name: string, services: Services): boolean {
  if (!isListed(caller, name, services)) return false;
  // A wildcard also fits other spellings of a model that the config lists apart from it, such as openai/responses/o3.
  const { catalogue } = services.gateway;
  if (!catalogue.find(name)?.members[0]?.config.group.includes("*")) return true;
  const plain = withoutMode(name.toLowerCase());
  const apart = catalogue.configured
    .map(({ config }) => config.group)
    .filter((group) => {
      const spelling = withoutMode(group.toLowerCase());
      return group.includes("*") ? starIn(group, plain) && !starIn(group, name) : spelling === plain;
    });
  return apart.length === 0 || apart.some((group) => isListed(caller, group.includes("*") ? plain : group, services));
}

function isListed({ accounts }: Caller, name: string, { gateway }: Services): boolean {
  const lists = accounts.map(({ models }) => models).filter((models) => models.length > 0);
  if (lists.length === 0) return true;
  const group = gateway.catalogue.find(name);
  const behind = group?.members.flatMap(({ config }) => [config.group, ...(config.info.access_groups ?? [])]) ?? [];
  const names = [name, group?.name ?? name, ...behind];
  const allows = (entry: string) =>
    ALL_MODELS.includes(entry) || names.some((each) => each === entry || starIn(entry, each));
  return lists.every((models) => models.some(allows));
}
