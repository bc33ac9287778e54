import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { assetPath } from "../common/assets.ts";
import { shellQuote } from "../common/shell-quote.ts";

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
    JARVIS_CALLS: join(scratch, "calls"),
    PYTHONPATH: [join(scratch, "path"), assetPath("runtime/path"), env.PYTHONPATH].filter(Boolean).join(delimiter),
    ...(venv && { VIRTUAL_ENV: venv }),
  };
}

/** Makes what those variables point to. */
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
