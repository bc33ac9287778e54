/** Gets a new bearer token. `expiresAt` is in milliseconds since 1970. */
export type TokenSource = () => Promise<{ token: string; expiresAt: number }>;

/** What proves who is calling: a fixed key, or a token that is renewed. */
export interface Credential {
  readonly isToken: boolean;
  get(): Promise<string>;
  /** Drops a token that a server has refused. */
  forget?(token: string): void;
}

const EARLY_MS = 60_000;

/** Renews 60 s before the end, once however many callers there are. */
export function renewing(source: TokenSource): Credential {
  let current: Awaited<ReturnType<TokenSource>> | undefined;
  let renewal: Promise<string> | undefined;

  async function renew(): Promise<string> {
    try {
      current = await source();
    } catch (error) {
      // The early minute is there so that a short outage of the issuer costs no call.
      if (!current || current.expiresAt <= Date.now()) throw error;
    }
    return current.token;
  }

  return {
    isToken: true,
    async get() {
      if (current && current.expiresAt - EARLY_MS > Date.now()) return current.token;
      renewal ??= renew().finally(() => {
        renewal = undefined;
      });
      return renewal;
    },
    forget(token) {
      if (current?.token === token) current = undefined;
    },
  };
}

export function fixed(key: string, isToken = false): Credential {
  return { isToken, get: async () => key };
}
