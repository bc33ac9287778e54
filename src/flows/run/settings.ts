import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { ifPresent, UsageError } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";
import { realPath } from "../../common/paths.ts";
import { Secrets } from "../../common/secrets.ts";
import type { Model } from "../../gateway/model.ts";
import type { InterpreterSettings } from "../../interpreter/interpreter.ts";
import type { RunEvent } from "../events.ts";
import type { User } from "../user.ts";
import { type Config, readConfig } from "./config.ts";
import { DEFAULTS } from "./defaults.ts";

/** An option wins over its environment variable, and that over the config. */
export interface RunOptions {
  /** "provider/name", a group from the config, or a Model. */
  model?: string | Model;
  /** Without a user nothing is reviewed, and nothing waits. */
  user?: User;
  review?: "plan" | "all" | "none";
  /** Steps for the top boss, in place of a plan from the model. */
  plan?: string[];
  cwd?: string;
  /** In place of JARVIS_HOME. */
  home?: string;
  config?: string;
  library?: string;
  maxSteps?: number;
  /** In US dollars. */
  maxCost?: number;
  /** In seconds, for each snippet. */
  codeTimeout?: number;
  sandbox?: "auto" | "on" | "off";
  network?: boolean;
  allowWrite?: string[];
  /** False takes no snapshots, so that the run cannot be undone. */
  undo?: boolean;
  /** The file that defines the boss. Code cannot change it, and `jarvis resume` loads it again. */
  flow?: string;
  /** More files and folders that code cannot change. */
  protect?: string[];
  /** How many messages follow the system prompt: 3, or 5, 7 and so on for more of the past. */
  window?: number;
  /** The URL of a Redis through which processes share limits and cooldowns, in place of the config's. */
  redis?: string;
  /** In place of process.env. */
  env?: NodeJS.ProcessEnv;
  /** Suspends the run, with status "interrupted". */
  signal?: AbortSignal;
  /** Called before anything is stored or spent. Throw to refuse the run. */
  beforeStart?: (facts: { review: "plan" | "all" | "none"; sandboxProblem?: string }) => void;
  /** Gets each event as it happens. */
  onEvent?: (event: RunEvent) => void;
}

/** The options, the environment and the config, merged once. */
export interface Settings {
  cwd: string;
  home: string;
  library: string;
  env: NodeJS.ProcessEnv;
  config: Config;
  secrets: Secrets;
  model?: string | Model;
  redis?: string;
  review: "plan" | "all" | "none";
  maxSteps: number;
  maxCost: number;
  window: number;
  undo: boolean;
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
  const secrets = new Secrets(env, config.gateway.secrets);
  return {
    cwd,
    home,
    library,
    env,
    config,
    secrets,
    model: options.model ?? (env.JARVIS_MODEL || jarvis.model),
    redis: options.redis,
    review: options.review ?? jarvis.review ?? "plan",
    maxSteps: options.maxSteps ?? jarvis.max_steps ?? DEFAULTS.maxSteps,
    maxCost: options.maxCost ?? jarvis.max_cost ?? DEFAULTS.maxCost,
    window: options.window ?? jarvis.window ?? 3,
    undo: options.undo ?? true,
    interpreter: {
      cwd,
      home,
      library,
      env: secrets.removeFrom(env),
      python: env.JARVIS_PYTHON || undefined,
      packages: jarvis.packages ?? DEFAULTS.packages,
      timeoutSeconds: options.codeTimeout ?? jarvis.code_timeout ?? DEFAULTS.codeTimeout,
      sandbox: {
        mode: options.sandbox ?? jarvis.sandbox ?? "auto",
        network: options.network ?? jarvis.network ?? true,
        allowWrite: [...(jarvis.allow_write ?? []), ...(options.allowWrite ?? [])].map((path) => resolve(path)),
        readOnly: [options.flow ?? [], options.protect ?? []].flat().map((path) => resolve(path)),
        hidden: [config.file, join(home, "config.yaml")],
      },
    },
  };
}

/** What the journal keeps of the options. Paths are made absolute, as a run may be resumed from elsewhere. */
export function storedOptions(options: RunOptions): RunOptions {
  const { model, review, plan, maxSteps, maxCost, codeTimeout, sandbox, network, window, undo } = options;
  const absolute = (path?: string) => path && resolve(path);
  return {
    model: typeof model === "string" ? model : undefined,
    ...{ review, plan, maxSteps, maxCost, codeTimeout, sandbox, network, window, undo },
    config: absolute(options.config),
    library: absolute(options.library),
    flow: absolute(options.flow),
    allowWrite: options.allowWrite?.map((path) => resolve(path)),
  };
}
