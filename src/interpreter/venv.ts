import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { oneLine } from "../common/clip.ts";
import { ifPresent, UsageError } from "../common/errors.ts";
import { withLock } from "../common/lock.ts";
import { readTextFile } from "../common/text-file.ts";
import { which } from "../common/which.ts";
import type { Launcher } from "./launcher.ts";
import { OLDEST_MINOR, type PythonFacts, VENV_FIX } from "./python.ts";
import { runOnce } from "./run-once.ts";
import type { Execution } from "./session.ts";
import type { WaitOptions } from "./supervised.ts";

export interface VenvOptions {
  home: string;
  packages: string[];
  /** Stops the making of the venv. The next run takes it up again. */
  signal: AbortSignal;
}

export function venvFolder(home: string): string {
  return join(home, "venv");
}

/** The virtual environment under the Jarvis home folder. */
export class Venv {
  readonly folder: string;
  readonly python: string;
  readonly lock: string;
  /** Outside the venv, where sandboxed code cannot forge it. */
  readonly #stamp: string;
  readonly #uv?: string;

  constructor(
    private readonly launcher: Launcher,
    private readonly options: VenvOptions,
  ) {
    this.folder = venvFolder(options.home);
    this.python = join(this.folder, "bin/python");
    this.lock = join(options.home, "locks/venv");
    this.#stamp = join(options.home, "venv.stamp");
    this.#uv = which("uv", launcher.env);
  }

  isComplete(): boolean {
    return this.#isUsable() && readTextFile(this.#stamp) === this.options.packages.join("\n");
  }

  make(base: PythonFacts): Promise<string | undefined> {
    const { packages, signal } = this.options;
    const makeOnce = async () => {
      if (this.isComplete()) return undefined;
      const isNew = !this.#isUsable() || !existsSync(this.#stamp);
      // No model-written code has touched a new venv, so it may use the network even under --no-network.
      const launcher = isNew ? { ...this.launcher, sandbox: this.launcher.sandbox?.withNetwork() } : this.launcher;
      if (isNew) await this.#create(launcher, base);
      const { ok, output } = await this.install(launcher, packages, { signal });
      if (!ok) return `Could not install ${packages.join(", ")}, and will try again next time: ${lastLine(output)}`;
      writeFileAtomic.sync(this.#stamp, packages.join("\n"));
      return undefined;
    };
    return withLock(this.lock, makeOnce, signal);
  }

  async install(launcher: Launcher, requirements: string[], options: WaitOptions): Promise<Execution> {
    if (requirements.length === 0) return { ok: true, output: "", notices: [] };
    const run = (installer: string[], env = {}) =>
      runOnce(
        { ...launcher, env: { ...launcher.env, ...env } },
        this.python,
        [...installer, "--", ...requirements],
        options,
      );
    const proxy = launcher.sandbox?.gate?.proxy;
    const proxies = proxy && { HTTPS_PROXY: proxy, HTTP_PROXY: proxy, ALL_PROXY: proxy, NO_PROXY: "", no_proxy: "" };
    const withUv = this.#uv ? await run(this.#uvInstall(this.#uv), proxies) : undefined;
    // uv does not read pip's config, which may name the only index that can be reached.
    if (withUv?.ok || (withUv && options.signal?.aborted)) return withUv;
    return run([this.python, "-I", "-m", "pip", "install", "--retries", "1"]);
  }

  sitePackages(): string[] {
    const lib = join(this.folder, "lib");
    return (ifPresent(() => readdirSync(lib)) ?? []).map((version) => join(lib, version, "site-packages"));
  }

  #isUsable(): boolean {
    const isTooOld = (folder: string) => Number(folder.match(/python3\.(\d+)\/[^/]+$/)?.[1]) < OLDEST_MINOR;
    return existsSync(this.python) && !this.sitePackages().some(isTooOld);
  }

  async #create(launcher: Launcher, base: PythonFacts): Promise<void> {
    const { signal } = this.options;
    rmSync(this.#stamp, { force: true });
    let last: Execution | undefined;
    for (const recipe of this.#recipes(base)) {
      signal.throwIfAborted();
      for (const entry of readdirSync(this.folder)) rmSync(join(this.folder, entry), { recursive: true, force: true });
      for (const command of recipe) {
        last = await runOnce(launcher, base.executable, command, { signal });
        if (!last.ok) break;
      }
      if (last?.ok) return writeFileAtomic.sync(this.#stamp, "");
    }
    throw new UsageError(`Could not make ${this.folder} (${lastLine(last?.output ?? "")}). ${VENV_FIX}`);
  }

  /** Ways to make a venv, fastest first. Each puts pip in it, since models reach for that. */
  #recipes({ executable, ensurepip }: PythonFacts): string[][][] {
    const venv = [executable, "-I", "-m", "venv", this.folder];
    const withPython = ensurepip
      ? [venv]
      : [
          [...venv, "--without-pip"],
          [executable, "-I", "-m", "pip", "--python", this.python, "install", "pip"],
        ];
    if (!this.#uv) return [withPython];
    const uvVenv = [this.#uv, "venv", "--no-config", "--allow-existing", "--python", executable, this.folder];
    return [[uvVenv, [...this.#uvInstall(this.#uv), "pip"]], withPython];
  }

  #uvInstall(uv: string): string[] {
    return [uv, "pip", "install", "--no-config", "--compile-bytecode", "--python", this.python];
  }
}

function lastLine(output: string): string {
  return oneLine(output.trim().split("\n").at(-1) ?? "", 200);
}
