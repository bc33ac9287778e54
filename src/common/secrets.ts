import { unescape as percentDecoded } from "node:querystring";
import { findSecretFiles } from "./secret-files.ts";
import { isUnusual, looksSecret, passwordInUrl, type Secret, SURELY_A_SECRET } from "./secret-signs.ts";
import { PRIVATE_KEY } from "./secrets-in-file.ts";

const PROVIDERS =
  "OPENAI|ANTHROPIC|AZURE|AWS|GEMINI|GOOGLE|VERTEX(AI)?|LITELLM|LANGFUSE|RUBRIK|OPENROUTER|HF|HUGGINGFACE|OLLAMA|JARVIS";
const PROVIDER_SECRET = new RegExp(`^(${PROVIDERS})_\\w*(KEY|KEY_ID|TOKEN|TOKEN_BEDROCK|SECRET|PASSWORD|HEADERS)$`);

/** Where secrets are looked for in files. */
interface Folder {
  path: string;
  /** What code cannot read, and so must not learn from us. */
  hidden: string[];
}

/**
 * The secrets that a run knows of. Keys for models and other APIs are withheld from code. Those, every other
 * variable that is named like a secret, and the secrets in the working folder's files are masked by name in text.
 */
export class Secrets {
  readonly #keys: Map<string, string>;
  readonly #known = new Map<string, Secret>();
  /** Each form of each secret, the longest first. */
  #masked: [name: string, value: string][] = [];
  /** Values such as "postgres". Masking them everywhere would garble ordinary text, so only their context tells. */
  readonly #inContext: [name: string, pattern: RegExp][] = [];
  #files?: Map<string, Secret[]>;

  /** `configured` holds keys that the config gives or points to, by the name to show for each. */
  constructor(
    env: NodeJS.ProcessEnv,
    configured: Record<string, string> = {},
    private readonly folder?: Folder,
  ) {
    const variables = Object.entries(env).map(([name, value = ""]): [string, string] => [name, value.trim()]);
    this.#keys = new Map([
      ...variables.filter(([name]) => name.endsWith("_API_KEY") || PROVIDER_SECRET.test(name)),
      ...Object.entries(configured).map(([name, value]): [string, string] => [name, value.trim()]),
    ]);
    const others = variables.filter(([name, value]) => looksSecret(name, value) && !this.#keys.has(name));
    const named = [...this.#keys, ...others].map(([name, value]) => ({ name, value, after: name }));
    this.add([...named, ...variables.flatMap(([name, value]) => passwordInUrl(name, value))], configured);
  }

  /** What stands in a secret's place, such as "[OPENAI_API_KEY]". */
  get masks(): string[] {
    if (!this.#files) this.lookAgain();
    return [...new Set([...this.#known.values()].map(({ name }) => `[${name}]`))];
  }

  /** The files that hold secrets. */
  get files(): string[] {
    if (!this.#files) this.lookAgain();
    return [...(this.#files?.keys() ?? [])];
  }

  /** The secrets of those files that are unusual enough to be recognised anywhere. */
  get inFiles(): string[] {
    return [...(this.#files?.values() ?? [])].flat().flatMap(({ value }) => (isUnusual(value) ? value : []));
  }

  /** Takes in the secrets that files have gained. One that has left its file stays a secret. */
  lookAgain(): void {
    this.#files = this.folder ? findSecretFiles(this.folder.path, this.folder.hidden) : new Map();
    this.add([...this.#files.values()].flat());
  }

  add(secrets: Secret[], configured: Record<string, string> = {}): void {
    const forms: [string, string][] = [];
    for (const secret of secrets) {
      const { name, value, after } = secret;
      if (value === "" || this.#known.has(`${after} ${value}`)) continue;
      this.#known.set(`${after} ${value}`, secret);
      const isKey = this.#keys.get(name) === value && (isProviderKey(name) || name in configured);
      if (isKey ? value.length >= SURELY_A_SECRET : isUnusual(value))
        forms.push(...formsOf(secret).map((form): [string, string] => [name, form]));
      else this.#inContext.push([name, inContext(secret)]);
    }
    if (forms.length > 0) this.#masked = [...this.#masked, ...forms].sort(([, a], [, b]) => b.length - a.length);
  }

  mask(text: string): string {
    if (!this.#files) this.lookAgain();
    // Every string of every step comes by here, and a search is much cheaper than a replacement that finds nothing.
    let masked = text.includes("PRIVATE KEY") ? text.replace(PRIVATE_KEY, "$1[private key]") : text;
    for (const [name, value] of this.#masked)
      if (masked.includes(value)) masked = masked.replaceAll(value, () => `[${name}]`);
    return this.#inContext.reduce(
      (rest, [name, pattern]) => rest.replace(pattern, (_, lead) => `${lead}[${name}]`),
      masked,
    );
  }

  /** For text that is still arriving: it also drops an end that may be the start of a key. */
  maskUnfinished(text: string): string {
    const masked = this.mask(text);
    return masked.slice(
      0,
      this.#masked.reduce((end, [, value]) => Math.min(end, startOfUnfinished(masked, value)), masked.length),
    );
  }

  /** The JSON of a value, with every string in it masked. */
  stringify(value: unknown): string {
    const isText = (item: unknown) => typeof item === "string" || typeof item === "bigint";
    return JSON.stringify(value, (_, item) => (isText(item) ? this.mask(String(item)) : item));
  }

  maskDeep<T>(value: T): T {
    return this.masks.length === 0 ? value : JSON.parse(this.stringify(value));
  }

  /** Each form of the secrets that code with this environment may know, by a name of its own. */
  knownTo(env: NodeJS.ProcessEnv): Record<string, string> {
    const isWithheld = (name: string, key = this.#keys.get(name)) =>
      key !== undefined && !Object.values(env).some((value) => value?.includes(key));
    if (!this.#files) this.lookAgain();
    const known: Record<string, string> = {};
    for (const [name, form] of this.#masked.toReversed().filter(([name]) => !isWithheld(name))) {
      let free = name;
      while (free in known) free += "'";
      known[free] = form;
    }
    return known;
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

function startOfUnfinished(text: string, value: string): number {
  let at = text.indexOf(value.charAt(0), text.length - value.length);
  while (at >= 0 && !value.startsWith(text.slice(at))) at = text.indexOf(value.charAt(0), at + 1);
  return at < 0 ? text.length : at;
}

/** As it is, as JSON and Python print it, line by line, and as a URL's parser gives it. */
function formsOf({ value, after }: Secret): string[] {
  const quoted = JSON.stringify(value).slice(1, -1);
  const lines = value.split(/\r?\n/).filter((line) => line.length >= 2 * SURELY_A_SECRET && !line.startsWith("-----"));
  const decoded = after ? [] : [percentDecoded(value)];
  return [...new Set([value, quoted, quoted.replaceAll('\\"', '"'), ...lines, ...decoded])];
}

/** After its name, as in NAME=value or 'NAME': 'value', or as the password of a URL. */
function inContext({ after, value }: Secret): RegExp {
  const literal = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  if (!after) return new RegExp(`(://[^\\s:/@]*:)${literal(value)}(?=@)`, "g");
  return new RegExp(`((?<!\\w)${literal(after)}['"]?[ \\t]*[=:,> \\t][ \\t]*['"]?)${literal(value)}(?![\\w-])`, "g");
}
