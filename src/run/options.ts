import { resolve } from "node:path";
import type { RunEvent } from "../flows/events.ts";
import type { User } from "../flows/user.ts";
import type { Model } from "../gateway/model.ts";

/** An option wins over its environment variable, and that over the config. */
export interface RunOptions {
  /** "provider/name", a group from the config, or a Model. */
  model?: string | Model;
  /** How hard the models reason. The default is each provider's own. */
  effort?: "low" | "medium" | "high";
  /** Without a user nothing is reviewed, and nothing waits. */
  user?: User;
  review?: "plan" | "all" | "none";
  /** Steps for the top boss, in place of a plan from the model. */
  plan?: string[];
  /** An earlier run in the same folder, or its id. This one sees its goals, answers and notes, and has its variables. */
  follows?: string | { readonly id: string };
  cwd?: string;
  /** In place of JARVIS_HOME. */
  home?: string;
  config?: string;
  library?: string;
  /** A folder of documents, which the top boss can then search. */
  docs?: string;
  maxSteps?: number;
  /** In US dollars. */
  maxCost?: number;
  /** In seconds, for each snippet. */
  codeTimeout?: number;
  /** For each of Python and the shell, such as "4G". */
  maxMemory?: string;
  sandbox?: "auto" | "on" | "off";
  /** Unless it is given, the user is asked when code first needs the network. Without a user, code then has none. */
  network?: boolean;
  /** @internal --yes, which allows the network where no flag or config says otherwise. */
  yes?: boolean;
  /** What code may write to, though undo does not cover it. */
  allowWrite?: string[];
  /** Unix sockets that code may connect to, or folders of them. */
  allowSocket?: string[];
  /** Variables that code may have, though they would be withheld. Their values are still masked. */
  passEnv?: string[];
  /** False takes no snapshots, so that the run cannot be undone. */
  undo?: boolean;
  /** @internal The file that defines the boss. Code cannot change it, and `jarvis resume` loads it again. */
  flow?: string;
  /** More files and folders that code cannot change. */
  protect?: string[];
  /** @internal What the flow file imports. Code cannot change those either. */
  flowFiles?: string[];
  /** How many messages follow the system prompt: 3, or 5, 7 and so on for more of the past. */
  window?: number;
  /** @internal The URL of a Redis through which processes share limits and cooldowns, in place of the config's. */
  redis?: string;
  /** In place of process.env. */
  env?: Record<string, string | undefined>;
  /** Suspends the run, with status "interrupted". */
  signal?: AbortSignal;
  /** @internal Called before anything is stored or spent. Throw to refuse the run. */
  beforeStart?: (facts: { review: "plan" | "all" | "none"; sandboxProblem?: string }) => void;
  /** Gets each event as it happens. */
  onEvent?: (event: RunEvent) => void;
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
    docs: absolute(options.docs),
    flow: absolute(options.flow),
    yes: options.yes,
    effort: options.effort,
    maxMemory: options.maxMemory,
    passEnv: options.passEnv,
    allowSocket: options.allowSocket?.map((path) => resolve(path)),
    allowWrite: options.allowWrite?.map((path) => resolve(path)),
    protect: options.protect?.map((path) => resolve(path)),
  };
}
