import { UsageError } from "../../common/errors.ts";
import { isRecord } from "../../common/is-record.ts";
import type { DeploymentConfig, GatewayConfig } from "./config.ts";
import { ConfigFile, Variables } from "./schema.ts";
import { type Path, readSection, type Section, type Source } from "./section.ts";

export { objectSource, readSource } from "./source.ts";

type Variable = Section<unknown>["variables"][number];

const CALLBACKS = ["otel", "langfuse", "langfuse_otel", "prometheus", "rubrik"];
const SECRET_KEY =
  /(^|[_-])(key|key_id|secret|token|password|credentials|authorization|headers)$|^(database|redis)_url$/i;
const OTHERS_SECTIONS = ["jarvis", "mcpServers"];

/** Reads everything in a config but Jarvis's own sections. */
export function loadConfig(source: Source, processEnv: NodeJS.ProcessEnv): GatewayConfig {
  const ownVariables = readSection(source, processEnv, Variables, "environment_variables").value;
  const env = { ...processEnv, ...ownVariables };
  const data = Object.fromEntries(Object.entries(source.data).filter(([key]) => !OTHERS_SECTIONS.includes(key)));
  const { value, warnings, variables } = readSection({ ...source, data }, env, ConfigFile);
  const { model_list = [], router_settings, litellm_settings: settings = {}, general_settings: general = {} } = value;
  const unset = variables.filter(({ isSet }) => !isSet);
  const describe = ({ name, path }: Variable) => `${source.locate(path)}: ${name} is not set`;

  const deployments = model_list.map(({ model_name, litellm_params, model_info = {}, ...limits }, index) => {
    const missing = unset.filter(({ path }) => path[0] === "model_list" && path[1] === index);
    if (!litellm_params.model && missing.length === 0) {
      throw new UsageError(`${source.locate(["model_list", index, "litellm_params", "model"])}: this is required.`);
    }
    return {
      group: model_name,
      params: { ...limits, ...litellm_params },
      info: model_info,
      place: source.locate(["model_list", index]),
      problem: missing.length > 0 ? missing.map(describe).join("; ") : undefined,
    };
  });
  refuseDoubleIds(deployments);

  for (const key of ["callbacks", "success_callback", "failure_callback"] as const) {
    const place = source.locate(["litellm_settings", key]);
    const unknown = settings[key]?.filter((name) => !CALLBACKS.includes(name)) ?? [];
    warnings.push(...unknown.map((name) => `${place}: ${name} is ignored. The callbacks are ${CALLBACKS.join(", ")}.`));
  }
  const forCalls = unset.filter(({ path }) => path[0] === "router_settings" || path[0] === "litellm_settings");
  warnings.push(...forCalls.map((variable) => `${describe(variable)}, so the setting is ignored.`));

  return {
    deployments,
    router: { timeout: settings.request_timeout, ...settings, ...router_settings },
    settings,
    general,
    guardrails: value.guardrails ?? [],
    env,
    secrets: Object.fromEntries(secretsIn(value, [], variables)),
    unset: Object.fromEntries(unset.map((variable) => [variable.path.join("."), describe(variable)])),
    warnings,
  };
}

function refuseDoubleIds(deployments: DeploymentConfig[]): void {
  const seen = new Set<string>();
  for (const { info, place } of deployments) {
    if (info.id === undefined) continue;
    if (seen.has(info.id)) throw new UsageError(`${place}: the id ${info.id} is taken. Give each deployment its own.`);
    seen.add(info.id);
  }
}

function secretsIn(value: unknown, path: Path, variables: Variable[]): [name: string, value: string][] {
  if (Array.isArray(value)) return value.flatMap((item, index) => secretsIn(item, [...path, index], variables));
  if (isRecord(value))
    return Object.entries(value).flatMap(([key, item]) => secretsIn(item, [...path, key], variables));
  if (typeof value !== "string" || !SECRET_KEY.test(String(path.at(-1)))) return [];
  const variable = variables.find((use) => use.path.join() === path.join());
  return [[variable?.name ?? path.join("."), value.replace(/^(Bearer|Basic) /, "")]];
}
