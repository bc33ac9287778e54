import { hash } from "node:crypto";
import type { DeploymentConfig } from "../config/config.ts";
import { splitName } from "../providers/resolve.ts";
import { Deployment, type Shared } from "./deployment.ts";

export interface Group {
  name: string;
  members: Deployment[];
}

/** Names that come from callers end up in addresses. */
const SAFE_NAME = /^(?!.*\.\.)[\w.:@/+-]{1,256}$/;
const MOST_MADE = 1000;

/** Finds the deployments behind a name. */
export class Catalogue {
  readonly configured: Deployment[];
  /** Groups that were made for a name: by a wildcard, or from "provider/name". */
  readonly #made = new Map<string, Group>();

  constructor(
    private readonly shared: Shared,
    /** Whether "provider/name" works without being in the config. */
    private readonly isOpen: boolean,
  ) {
    const { deployments } = shared.config;
    const taken = new Set<string>();
    this.configured = deployments.map((config) => {
      const hasSiblings = deployments.some((other) => other !== config && other.group === config.group);
      return new Deployment(config.info.id ?? freeId(config, taken), config, shared, hasSiblings);
    });
  }

  /** The names of the groups and of the aliases that are not hidden. */
  get names(): string[] {
    const aliases = Object.entries(this.shared.config.router.model_group_alias ?? {});
    const shown = aliases.filter(([, alias]) => typeof alias === "string" || !alias.hidden).map(([name]) => name);
    return [...new Set([...this.configured.map(({ config }) => config.group), ...shown])];
  }

  /** An alias, a group, a deployment's id, a wildcard, or "provider/name", in that order. */
  find(asked: string): Group | undefined {
    const aliases = this.shared.config.router.model_group_alias ?? {};
    const alias = Object.hasOwn(aliases, asked) ? aliases[asked] : undefined;
    const name = typeof alias === "object" ? alias.model : (alias ?? asked);
    const inGroup = this.configured.filter(({ config }) => config.group === name);
    const members = inGroup.length > 0 ? inGroup : this.configured.filter(({ id }) => id === name);
    if (members.length > 0) return { name, members };

    const made = this.#made.get(name) ?? this.#fromWildcard(name) ?? this.#fromName(name);
    if (made && this.#made.size < MOST_MADE) this.#made.set(name, made);
    return made;
  }

  async close(): Promise<void> {
    const made = [...this.#made.values()].flatMap(({ members }) => members);
    await Promise.all([...this.configured, ...made].map((deployment) => deployment.close()));
  }

  #fromWildcard(name: string): Group | undefined {
    if (!SAFE_NAME.test(name)) return undefined;
    const patterns = this.configured.map(({ config }) => config.group).filter((group) => starIn(group, name));
    const [pattern] = patterns.sort((a, b) => b.length - a.length);
    if (!pattern) return undefined;
    const templates = this.configured.filter(({ config }) => config.group === pattern);
    const members = templates.map(({ id, config, hasSiblings, traffic }) => {
      const { model = "", api_key, oauth2, extra_headers, api_base, custom_llm_provider } = config.params;
      const params = { ...config.params, model: model.replace("*", () => starIn(pattern, name) ?? "") };
      const isLoose =
        model.startsWith("*") && !custom_llm_provider && !api_base && (api_key || oauth2 || extra_headers);
      const problem = isLoose
        ? `${config.place}: its key could go to any provider. Write provider/* as its model`
        : config.problem;
      return new Deployment(id, { ...config, params, problem }, this.shared, hasSiblings, traffic);
    });
    return { name, members };
  }

  #fromName(name: string): Group | undefined {
    if (!this.isOpen || !splitName(name).providerName) return undefined;
    return { name, members: [new Deployment(name, { group: name, params: { model: name }, info: {} }, this.shared)] };
  }
}

/** What the star of a pattern stands for in a name, if the pattern fits. */
export function starIn(pattern: string, name: string): string | undefined {
  const [head = "", tail] = pattern.split("*");
  if (tail === undefined || name.length <= head.length + tail.length) return undefined;
  return name.startsWith(head) && name.endsWith(tail) ? name.slice(head.length, name.length - tail.length) : undefined;
}

/** The same in every process that reads this config, so that they can share state. */
function freeId({ group, params }: DeploymentConfig, taken: Set<string>): string {
  const identity = [group, params.model, params.api_base, params.aws_region_name, params.vertex_location];
  for (let twin = 0; ; twin++) {
    const id = hash("sha256", JSON.stringify([...identity, twin])).slice(0, 16);
    if (taken.size < taken.add(id).size) return id;
  }
}
