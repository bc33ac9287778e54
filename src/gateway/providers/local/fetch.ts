import { existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { oneLine } from "../../../common/clip.ts";
import { ifPresent, messageOf, UsageError } from "../../../common/errors.ts";
import { jarvisHome, makeHome } from "../../../common/home.ts";
import { withLock } from "../../../common/lock.ts";
import { Secrets } from "../../../common/secrets.ts";
import { DEFAULT_LOCAL } from "./default.ts";
import type { LlamaRuntime } from "./llama.ts";

const RUNTIME_VERSION = "3.21.1";
const BAR_STEPS = 25;
const HUB_REFERENCE =
  /^(?:hf:|(?:https:\/\/)?(?:hf|huggingface)\.co\/)(\w[\w.-]*\/\w[\w.-]*)(?:\/(?:(?:resolve|blob)\/main\/)?((?:\w[\w.-]*\/)*\w[\w.-]*\.gguf)|:(\w+))?$/;

export interface Fetching {
  signal?: AbortSignal;
  onWait?: (reason: string) => void;
}

/** Where a model is, or will be. `hub` is set for one that comes from Hugging Face. */
export function locate(reference: string, env: NodeJS.ProcessEnv): { file: string; hub?: string } {
  const models = join(jarvisHome(env), "models");
  const [, repository, path, quantisation = "Q4_K_M"] =
    HUB_REFERENCE.exec(reference === "default" ? DEFAULT_LOCAL.reference : reference) ?? [];
  if (repository) {
    const hub = `hf:${repository}${path ? `/${path}` : `:${quantisation}`}`;
    return { file: join(models, repository, path ?? `${quantisation}.gguf`), hub };
  }
  const places = [
    resolve(reference.replace(/^~(?=\/)/, env.HOME ?? "~")),
    join(models, reference),
    join("/", reference),
  ];
  const file = places.find((place) => ifPresent(() => statSync(place).isFile()));
  if (file) return { file };
  throw new UsageError(
    `There is no file ${reference}. Name a model as local/FILE.gguf or local/hf:OWNER/REPOSITORY/FILE.gguf.`,
  );
}

/** Fetches the runtime and the weights, if they are not here yet. A download that was cut off goes on from there. */
export async function fetchLocal(
  reference: string,
  env: NodeJS.ProcessEnv,
  fetching: Fetching = {},
): Promise<{ runtime: LlamaRuntime; file: string }> {
  let { file, hub } = locate(reference, env);
  const runtime = await fetchRuntime(env, fetching);
  if (!hub || existsSync(file)) return { runtime, file };
  const { signal, onWait } = fetching;
  let shown: string | undefined;
  const download = async () => {
    if (existsSync(file)) return;
    // Offline, the downloader would go on trying for many minutes without a word.
    await fetch(env.HF_ENDPOINT || "https://huggingface.co", { method: "HEAD", signal: AbortSignal.timeout(15_000) });
    const token = env.HF_TOKEN && { huggingFace: env.HF_TOKEN };
    const downloader = await runtime.createModelDownloader({
      modelUri: hub,
      dirPath: dirname(file),
      fileName: basename(file),
      deleteTempFileOnCancel: false,
      tokens: token || {},
      endpoints: { huggingFace: env.HF_ENDPOINT },
      onProgress: (status: { downloadedSize: number; totalSize: number }) => {
        const line = `downloading ${basename(file)} ${progressBar(status.downloadedSize, status.totalSize)}`;
        if (line !== shown) onWait?.(line);
        shown = line;
      },
    });
    // A model that comes in parts is opened by the name of its first.
    file = await downloader.download({ signal });
  };
  await withLock(join(jarvisHome(env), "locks/models"), download, signal).catch((error) => {
    signal?.throwIfAborted();
    throw new UsageError(
      `Could not download ${hub} (${oneLine(messageOf(error), 120)}). Check the name and the network and try again; offline, copy a .gguf file here and pass --model local/FILE.gguf.`,
    );
  });
  return { runtime, file };
}

/** Only this platform's binary is installed: the whole package, with its CUDA builds, is ten times the size. */
async function fetchRuntime(env: NodeJS.ProcessEnv, { signal, onWait }: Fetching): Promise<LlamaRuntime> {
  const home = jarvisHome(env);
  const folder = resolve(env.JARVIS_LLAMA || join(home, `llama-${RUNTIME_VERSION}`));
  const stamp = join(folder, "installed");
  const install = async () => {
    if (existsSync(stamp)) return;
    onWait?.("installing node-llama-cpp, which happens once");
    mkdirSync(folder, { recursive: true });
    const packages = ["node-llama-cpp", `@node-llama-cpp/${platformName()}`].map(
      (name) => `${name}@${RUNTIME_VERSION}`,
    );
    const flags = [
      "--prefix",
      folder,
      "--ignore-scripts",
      "--omit=optional",
      "--no-audit",
      "--no-fund",
      "--fetch-retries=1",
    ];
    const { execa } = await import("execa");
    const options = {
      cwd: folder,
      env: new Secrets(env).removeFrom(env),
      extendEnv: false,
      cancelSignal: signal,
      reject: false,
    };
    const { failed, stderr, code } = await execa("npm", ["install", ...flags, ...packages], options);
    signal?.throwIfAborted();
    if (failed) {
      const cause = oneLine(String(stderr || code).split("\n")[0] ?? "", 120);
      throw new UsageError(
        `npm could not install node-llama-cpp (${cause}). Connect and try again; offline, copy ${folder} from a like machine.`,
      );
    }
    writeFileSync(stamp, "");
  };
  makeHome(home);
  if (!existsSync(stamp)) await withLock(join(home, "locks/llama"), install, signal);
  return import(pathToFileURL(join(folder, "node_modules/node-llama-cpp/dist/index.js")).href);
}

/** It moves in steps, as some views print each state on a line of its own. */
function progressBar(bytes: number, total: number): string {
  const steps = total > 0 ? Math.min(BAR_STEPS, Math.floor((bytes / total) * BAR_STEPS)) : 0;
  const size = total < 1e9 ? `${Math.round(total / 1e6)} MB` : `${(total / 1e9).toFixed(1)} GB`;
  return `${"█".repeat(steps).padEnd(BAR_STEPS, "░")} ${(steps * 100) / BAR_STEPS}% of ${size}`;
}

function platformName(): string {
  if (process.platform === "darwin") return process.arch === "arm64" ? "mac-arm64-metal" : "mac-x64";
  return `${process.platform === "win32" ? "win" : process.platform}-${process.arch}`;
}
