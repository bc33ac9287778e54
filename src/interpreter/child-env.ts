import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { assetPath } from "../common/assets.ts";
import { shellQuote } from "../common/shell-quote.ts";
import { entriesIn } from "./scratch.ts";

/** Nothing may wait for a person, open a window, or leave caches in the working folder. */
const UNATTENDED = {
  PAGER: "cat",
  GIT_PAGER: "cat",
  GIT_EDITOR: "false",
  GIT_TERMINAL_PROMPT: "0",
  DEBIAN_FRONTEND: "noninteractive",
  TERM: "dumb",
  NO_COLOR: "1",
  PIP_NO_INPUT: "1",
  PIP_DISABLE_PIP_VERSION_CHECK: "1",
  PIP_ROOT_USER_ACTION: "ignore",
  PYTHONUNBUFFERED: "1",
  PYTHONUTF8: "1",
  PYTHONIOENCODING: "utf-8:replace",
  PYTHONDONTWRITEBYTECODE: "1",
  MPLBACKEND: "module://jarvis_figures",
};

/** These would run the user's start-up code in our sessions, or point them at another Python. */
const DROPPED = [
  "BASH_ENV",
  "ENV",
  "SHELLOPTS",
  "PYTHONHOME",
  "PYTHONSTARTUP",
  "PYTHONSAFEPATH",
  "VIRTUAL_ENV",
  "PIP_USER",
];

/** Where programs keep their settings and state: the variable, and the folder that it stands for. */
const HOME_FOLDERS = { XDG_CONFIG_HOME: ".config", XDG_DATA_HOME: ".local/share", XDG_STATE_HOME: ".local/state" };
/** These cannot start on a profile that is read-only, so they get a new one. */
const NEEDS_OWN_PROFILE = /^(libreoffice|chromium|google-chrome.*|microsoft-edge.*|configstore|pki|pnpm|jupyter)$/;

interface Places {
  /** The run's private temporary folder. */
  scratch: string;
  library: string;
  /** The managed venv, unless JARVIS_PYTHON stands in for it. */
  venv?: string;
}

/** The variables that children get. */
export function childEnv(env: NodeJS.ProcessEnv, { scratch, venv }: Places): NodeJS.ProcessEnv {
  const cache = join(venv ?? scratch, ".cache");
  return {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => !DROPPED.includes(name))),
    ...UNATTENDED,
    TMPDIR: join(scratch, "tmp"),
    XDG_CACHE_HOME: cache,
    MPLCONFIGDIR: join(cache, "matplotlib"),
    JARVIS_FIGURES: join(scratch, "figures"),
    JARVIS_PICTURES: join(scratch, "pictures"),
    JARVIS_SNIPPET: join(scratch, "snippet"),
    JARVIS_HATCH: join(scratch, "sessions"),
    JARVIS_CALLS: join(scratch, "calls"),
    PYTHONPATH: [join(scratch, "path"), assetPath("runtime/path"), env.PYTHONPATH].filter(Boolean).join(delimiter),
    ...(venv && { VIRTUAL_ENV: venv }),
  };
}

/** The real home is read-only in the sandbox, so programs are pointed at folders that they can write to. */
export function sandboxedEnv(scratch: string, venv?: string): NodeJS.ProcessEnv {
  const npmCache = join(venv ?? scratch, ".cache/npm");
  return {
    ...Object.fromEntries(Object.entries(HOME_FOLDERS).map(([name, folder]) => [name, join(scratch, "home", folder)])),
    XDG_RUNTIME_DIR: join(scratch, "run"),
    npm_config_cache: npmCache,
    NPM_CONFIG_CACHE: npmCache,
    JARVIS_SANDBOXED: "1",
  };
}

/** Links keep the user's own settings and fonts in force. What the sandbox hides stays hidden behind them. */
export function layOutHome(env: NodeJS.ProcessEnv, scratch: string): void {
  mkdirSync(join(scratch, "run"), { mode: 0o700 });
  for (const [variable, folder] of Object.entries(HOME_FOLDERS)) {
    const [real, own] = [env[variable] || join(env.HOME || homedir(), folder), join(scratch, "home", folder)];
    mkdirSync(own, { recursive: true });
    const shared = entriesIn(real).filter((name) => !NEEDS_OWN_PROFILE.test(name));
    for (const name of shared) symlinkSync(join(real, name), join(own, name));
  }
}

/** Makes what the variables of `childEnv` point to. */
export function layOutScratch({ scratch, library }: Places): void {
  for (const name of ["tmp", "path", "figures", "calls"]) mkdirSync(join(scratch, name));
  // The link lets `import library` work whatever the library's folder is called.
  symlinkSync(library, join(scratch, "path", "library"));
}

/** Makes a folder for PATH in which `python` is the given one, and `pip` explains why it will not install. */
export function standInPrograms(bin: string, python: string): void {
  mkdirSync(bin);
  const quoted = shellQuote(python);
  const refusal = "JARVIS_PYTHON is set, so nothing is installed. Do without, or tell the user what is missing:";
  const pip = `case " $* " in *install\\ *) echo "${refusal} $*" >&2; exit 1;; esac\nexec ${quoted} -m pip "$@"`;
  const scripts = { python: `exec ${quoted} "$@"`, pip };
  for (const [name, script] of Object.entries(scripts)) {
    for (const alias of [name, `${name}3`]) writeFileSync(join(bin, alias), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
}
