const PROVIDERS =
  "OPENAI|ANTHROPIC|AZURE|AWS|GEMINI|GOOGLE|VERTEX(AI)?|LITELLM|LANGFUSE|RUBRIK|OPENROUTER|HF|HUGGINGFACE|OLLAMA|JARVIS";
const PROVIDER_SECRET = new RegExp(`^(${PROVIDERS})_\\w*(KEY|KEY_ID|TOKEN|TOKEN_BEDROCK|SECRET|PASSWORD|HEADERS)$`);

/** Shorter values are dummies such as "ollama". Masking them would garble ordinary text. */
const SHORTEST_MASKED = 16;

/** The provider keys that a run knows of: kept from child processes, and masked by name in text. */
export class Secrets {
  readonly #named: Map<string, string>;
  readonly #masked: [name: string, value: string][];

  /** `configured` holds keys that the config gives or points to, by the name to show for each. */
  constructor(env: NodeJS.ProcessEnv, configured: Record<string, string> = {}) {
    const fromEnv = Object.entries(env).filter(([name]) => name.endsWith("_API_KEY") || PROVIDER_SECRET.test(name));
    this.#named = new Map(
      [...fromEnv, ...Object.entries(configured)].map(([name, value]) => [name, value?.trim() ?? ""]),
    );
    this.#masked = [...this.#named]
      .filter(([, value]) => value.length >= SHORTEST_MASKED)
      .sort(([, a], [, b]) => b.length - a.length);
  }

  mask(text: string): string {
    return this.#masked.reduce((masked, [name, value]) => masked.replaceAll(value, () => `[${name}]`), text);
  }

  /** For text that is still arriving: it also drops an end that may be the start of a key. */
  maskUnfinished(text: string): string {
    const masked = this.mask(text);
    const starts = this.#masked.flatMap(([, value]) => [...value].map((_, length) => value.slice(0, length)));
    const longest = Math.max(0, ...starts.filter((start) => masked.endsWith(start)).map(({ length }) => length));
    return masked.slice(0, masked.length - longest);
  }

  /** The JSON of a value, with every string in it masked. */
  stringify(value: unknown): string {
    const isText = (item: unknown) => typeof item === "string" || typeof item === "bigint";
    return JSON.stringify(value, (_, item) => (isText(item) ? this.mask(String(item)) : item));
  }

  maskDeep<T>(value: T): T {
    return this.#masked.length === 0 ? value : JSON.parse(this.stringify(value));
  }

  /** The environment without the keys, under whatever name it holds them. */
  removeFrom(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
    const isClean = ([name, value = ""]: [string, string | undefined]) =>
      !this.#named.has(name) && this.mask(value) === value;
    return Object.fromEntries(Object.entries(env).filter(isClean));
  }
}
