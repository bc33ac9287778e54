import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { ifPresent, UsageError } from "../common/errors.ts";
import { jarvisHome } from "../common/home.ts";
import { realPath } from "../common/paths.ts";
import { Secrets } from "../common/secrets.ts";
import type { Model } from "../gateway/model.ts";
import { memoryLimit } from "../interpreter/limits.ts";
import { NetworkLeave } from "../interpreter/network/leave.ts";
import { credentialsOfUser } from "../interpreter/sandbox/policy.ts";
import type { InterpreterSettings } from "../interpreter/set-up.ts";
import { type Config, readConfig } from "./config.ts";
import { DEFAULTS } from "./defaults.ts";
import type { McpServerConfig } from "./mcp-config.ts";
import type { RunOptions } from "./options.ts";

/** The options, the environment and the config, merged once. */
export interface Settings {
  cwd: string;
  home: string;
  library: string;
  env: NodeJS.ProcessEnv;
  config: Config;
  secrets: Secrets;
  model?: string | Model;
  effort?: RunOptions["effort"];
  redis?: string;
  review: "plan" | "all" | "none";
  maxSteps: number;
  maxCost: number;
  window: number;
  undo: boolean;
  protect: string[];
  interpreter: InterpreterSettings;
}

export async function resolveSettings(options: RunOptions): Promise<Settings> {
  const env = options.env ?? process.env;
  const cwd = realPath(options.cwd ?? process.cwd());
  if (!ifPresent(() => statSync(cwd).isDirectory())) throw new UsageError(`The working folder ${cwd} does not exist.`);
  const home = options.home ? resolve(options.home) : jarvisHome(env);
  const config = await readConfig(home, env, options.config ?? (env.JARVIS_CONFIG || undefined));
  const { jarvis } = config;
  const library = resolve(options.library ?? jarvis.library ?? join(home, "library"));
  const mode = options.sandbox ?? jarvis.sandbox ?? "auto";
  const hidden = [config.file, join(home, "config.yaml")];
  const secrets = new Secrets(
    env,
    { ...config.gateway.secrets, ...mcpSecrets(config.mcpServers) },
    {
      path: cwd,
      hidden: [home, ...hidden, ...(mode === "off" ? [] : credentialsOfUser(env))].map((it) => resolve(it)),
    },
  );
  const protect = (options.protect ?? []).map((path) => resolve(path));
  const codeEnv = secrets.removeFrom(env, [...(jarvis.pass_env ?? []), ...(options.passEnv ?? [])]);
  return {
    cwd,
    home,
    library,
    env,
    config,
    secrets,
    model: options.model ?? (env.JARVIS_MODEL || jarvis.model),
    effort: options.effort ?? jarvis.effort,
    redis: options.redis,
    review: options.review ?? jarvis.review ?? "plan",
    maxSteps: options.maxSteps ?? jarvis.max_steps ?? DEFAULTS.maxSteps,
    maxCost: options.maxCost ?? jarvis.max_cost ?? DEFAULTS.maxCost,
    window: options.window ?? jarvis.window ?? 3,
    undo: options.undo ?? true,
    protect,
    interpreter: {
      cwd,
      home,
      library,
      env: codeEnv,
      withheld: Object.keys(env).filter((name) => env[name] && !(name in codeEnv)),
      secrets,
      judge: {
        serve: async (request, signal) =>
          (await import("../library/judgement/judge.ts")).judge(request, { library, secrets }, signal),
      },
      python: env.JARVIS_PYTHON || undefined,
      packages: jarvis.packages ?? DEFAULTS.packages,
      timeoutSeconds: options.codeTimeout ?? jarvis.code_timeout ?? DEFAULTS.codeTimeout,
      maxMemory: memoryLimit(options.maxMemory ?? jarvis.max_memory),
      sandbox: {
        mode,
        network: options.network ?? jarvis.network ?? (options.yes || new NetworkLeave()),
        // A batch takes the snapshots for its tasks.
        isUndoable: options.undo !== false || "batch" in options,
        allowWrite: [...(jarvis.allow_write ?? []), ...(options.allowWrite ?? [])].map((path) => resolve(path)),
        allowSocket: [...(jarvis.allow_socket ?? []), ...(options.allowSocket ?? [])].map((path) => resolve(path)),
        readOnly: [options.flow ?? [], options.flowFiles ?? [], protect].flat().map((path) => resolve(path)),
        protect,
        hidden,
      },
    },
  };
}

/** The credentials among the servers' settings, by the name to mask each with. */
function mcpSecrets(servers: Record<string, McpServerConfig>): Record<string, string> {
  const named = Object.entries(servers).flatMap(([server, { env, headers, oauth }]) =>
    Object.entries({ ...env, ...headers, client_secret: oauth?.client_secret ?? "" })
      .filter(([key, value]) => value && /key|token|secret|password|authorization/i.test(key))
      .map(([key, value]) => [`${server}.${key}`, value.replace(/^Bearer /i, "")]),
  );
  return Object.fromEntries(named);
}
