import { type Account, kindOf, nameOf } from "./storage/accounts.ts";

export interface Caller {
  isAdmin: boolean;
  key?: Account;
  teamId?: string;
  userId?: string;
  /** Every account whose limits apply. */
  accounts: Account[];
  /** Whose its files and stores are: its team's, or else its own. */
  owner: string;
}

export function describeAccount(account: Account): string {
  const kind = kindOf(account);
  if (kind === "member") return `the user ${account.user_id} in the team ${account.team_id}`;
  return kind === "proxy" ? "the proxy" : `the ${kind} ${account.alias ?? account.hint ?? nameOf(account)}`;
}

/** Whose its stored responses and threads are. Unlike files, a team does not share them. */
export function claimantOf({ key, userId, owner }: Caller): string {
  return key?.id ?? userId ?? owner;
}
