/** A number that expires. One that is not there is zero, with no time left. */
export interface Counter {
  total: number;
  leftMs: number;
}

/** What limits, cooldowns, budgets and the cache remember. No method fails. */
export interface Store {
  read(keys: string[]): Promise<Counter[]>;
  /** A counter lives for `lifeMs` from its first addition. */
  add(key: string, amount: number, lifeMs: number): Promise<Counter>;
  /** Keeps a counter alive for at least this long from now. */
  extend(key: string, lifeMs: number): Promise<void>;
  getText(key: string): Promise<string | undefined>;
  setText(key: string, text: string, lifeMs: number): Promise<void>;
  close(): Promise<void>;
}

export const MINUTE_MS = 60_000;

const MOST_TEXT = 64 * 2 ** 20;

export function memoryStore(): Store {
  const counters = new Map<string, { total: number; endsAt: number }>();
  const texts = new Map<string, { text: string; endsAt: number }>();
  let textSize = 0;
  let sweepAt = 1000;

  function look(key: string): Counter {
    const { total = 0, endsAt = 0 } = counters.get(key) ?? {};
    const leftMs = endsAt - Date.now();
    return leftMs > 0 ? { total, leftMs } : { total: 0, leftMs: 0 };
  }

  function put(key: string, total: number, leftMs: number): Counter {
    counters.set(key, { total, endsAt: Date.now() + leftMs });
    if (counters.size > sweepAt) {
      for (const each of counters.keys()) if (look(each).leftMs === 0) counters.delete(each);
      sweepAt = counters.size * 2 + 1000;
    }
    return { total, leftMs };
  }

  function dropText(key: string): void {
    textSize -= texts.get(key)?.text.length ?? 0;
    texts.delete(key);
  }

  return {
    read: async (keys) => keys.map(look),
    async add(key, amount, lifeMs) {
      const { total, leftMs } = look(key);
      return put(key, total + amount, leftMs || lifeMs);
    },
    extend: async (key, lifeMs) => void put(key, 1, Math.max(look(key).leftMs, lifeMs)),
    async getText(key) {
      const entry = texts.get(key);
      return entry && entry.endsAt > Date.now() ? entry.text : undefined;
    },
    async setText(key, text, lifeMs) {
      dropText(key);
      texts.set(key, { text, endsAt: Date.now() + lifeMs });
      textSize += text.length;
      for (const oldest of texts.keys()) {
        if (textSize <= MOST_TEXT) break;
        dropText(oldest);
      }
    },
    close: async () => {},
  };
}
