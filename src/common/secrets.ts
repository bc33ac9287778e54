import { existsSync } from "node:fs";

const PROVIDERS =
  "OPENAI|ANTHROPIC|AZURE|AWS|GEMINI|GOOGLE|VERTEX(AI)?|LITELLM|LANGFUSE|RUBRIK|OPENROUTER|HF|HUGGINGFACE|OLLAMA|JARVIS";
const PROVIDER_SECRET = new RegExp(`^(${PROVIDERS})_\\w*(KEY|KEY_ID|TOKEN|TOKEN_BEDROCK|SECRET|PASSWORD|HEADERS)$`);
const SECRET_NAME =
  /(TOKEN|SECRET|PASSWORD|PASSWD|PASSPHRASE|CREDENTIAL|APIKEY)(_|\d*$)|(SECRETS|CREDENTIALS|_PWD)$|(^|_)(KEY|PASS|PW|PAT|AUTH|COOKIE|WEBHOOK|WEBHOOK_URL)(_?\d+|_BASE|_BASE64)?$|(API|ACCESS|PRIVATE)_KEY_/i;
/** The variable says where a secret is, or what it is like. */
const ABOUT_A_SECRET = /_(FILE|PATH|DIR|NAME|TYPE|LIMIT|LENGTH|TTL|ENDPOINT|(?<!WEBHOOK_)UR[LI])$/i;
const SWITCH = /^(true|false|yes|no|on|off|none|[01])$/i;
const PASSWORD_IN_URL = /:\/\/[^\s:/@]*:([^\s/]+)@/;

const SURELY_A_SECRET = 16;
const SHORTEST_UNUSUAL = 6;

/**
 * The secrets that a run knows of. Keys for models and other APIs are withheld from code. Those, and every other
 * variable that is named like a secret, are masked by name in text.
 */
export class Secrets {
  /** What stands in a secret's place, such as "[OPENAI_API_KEY]". */
  readonly masks: string[];
  readonly #keys: Map<string, string>;
  readonly #masked: [name: string, value: string][];
  /** Values such as "postgres". Masking them everywhere would garble ordinary text, so only their context tells. */
  readonly #inContext: [name: string, pattern: RegExp][];

  /** `configured` holds keys that the config gives or points to, by the name to show for each. */
  constructor(env: NodeJS.ProcessEnv, configured: Record<string, string> = {}) {
    const variables = Object.entries(env).map(([name, value = ""]): [string, string] => [name, value.trim()]);
    this.#keys = new Map([
      ...variables.filter(([name]) => name.endsWith("_API_KEY") || PROVIDER_SECRET.test(name)),
      ...Object.entries(configured).map(([name, value]): [string, string] => [name, value.trim()]),
    ]);
    const others = variables.filter(([name, value]) => looksSecret(name, value) && !this.#keys.has(name));
    const inUrls = variables.flatMap(([name, value]): [string, string][] => {
      const password = PASSWORD_IN_URL.exec(value)?.[1];
      return password ? [[`${name} password`, password]] : [];
    });
    const all = [...this.#keys, ...others, ...inUrls].filter(([, value]) => value !== "");
    this.#masked = all
      .filter(([name, value]) =>
        isProviderKey(name) || name in configured ? value.length >= SURELY_A_SECRET : isUnusual(value),
      )
      .flatMap(([name, value]) => formsOf(value).map((form): [string, string] => [name, form]))
      .sort(([, a], [, b]) => b.length - a.length);
    this.#inContext = all
      .filter(([name]) => !this.#masked.some(([masked]) => masked === name))
      .map(([name, value]) => [name, inContext(name, value)]);
    this.masks = [...new Set(all.map(([name]) => `[${name}]`))];
  }

  mask(text: string): string {
    const masked = this.#masked.reduce((rest, [name, value]) => rest.replaceAll(value, () => `[${name}]`), text);
    return this.#inContext.reduce(
      (rest, [name, pattern]) => rest.replace(pattern, (_, lead) => `${lead}[${name}]`),
      masked,
    );
  }

  /** For text that is still arriving: it also drops an end that may be the start of a key. */
  maskUnfinished(text: string): string {
    const masked = this.mask(text);
    const starts = this.#masked.flatMap(([, value]) => [...value].map((_, length) => value.slice(0, length)));
    const longest = starts.reduce((most, start) => (masked.endsWith(start) ? Math.max(most, start.length) : most), 0);
    return masked.slice(0, masked.length - longest);
  }

  /** The JSON of a value, with every string in it masked. */
  stringify(value: unknown): string {
    const isText = (item: unknown) => typeof item === "string" || typeof item === "bigint";
    return JSON.stringify(value, (_, item) => (isText(item) ? this.mask(String(item)) : item));
  }

  maskDeep<T>(value: T): T {
    return this.masks.length === 0 ? value : JSON.parse(this.stringify(value));
  }

  /** The environment without the keys, under whatever name it holds them, except for the variables in `passed`. */
  removeFrom(env: NodeJS.ProcessEnv, passed: string[] = []): NodeJS.ProcessEnv {
    const keys = [...this.#keys].filter(([name, key]) => key.length >= SURELY_A_SECRET && !passed.includes(name));
    const isAllowed = ([name, value = ""]: [string, string | undefined]) =>
      passed.includes(name) || !(this.#keys.has(name) || keys.some(([, key]) => value.includes(key)));
    return Object.fromEntries(Object.entries(env).filter(isAllowed));
  }
}

/** Whether a variable is one of those by which Jarvis itself reaches a provider. */
export function isProviderKey(name: string): boolean {
  return PROVIDER_SECRET.test(name);
}

function looksSecret(name: string, value: string): boolean {
  if (!SECRET_NAME.test(name) || ABOUT_A_SECRET.test(name) || SWITCH.test(value)) return false;
  return !(value.startsWith("/") && existsSync(value));
}

/** Long, or neither a word nor a number. */
function isUnusual(value: string): boolean {
  if (value.length >= SURELY_A_SECRET) return true;
  return value.length >= SHORTEST_UNUSUAL && !/^([\p{L}_ -]+|[\d.]+)$/u.test(value);
}

/** As it is, as JSON and Python print it, and line by line. */
function formsOf(value: string): string[] {
  const quoted = JSON.stringify(value).slice(1, -1);
  const lines = value.split(/\r?\n/).filter((line) => line.length >= 2 * SURELY_A_SECRET && !line.startsWith("-----"));
  return [...new Set([value, quoted, quoted.replaceAll('\\"', '"'), ...lines])];
}

/** After its name, as in NAME=value or 'NAME': 'value', or as the password of a URL. */
function inContext(name: string, value: string): RegExp {
  const literal = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  if (name.endsWith(" password")) return new RegExp(`(://[^\\s:/@]*:)${literal(value)}(?=@)`, "g");
  return new RegExp(`(\\b${literal(name)}['"]?[ \\t]*[=:, \\t][ \\t]*['"]?)${literal(value)}(?![\\w-])`, "g");
}
