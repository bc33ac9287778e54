import { spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { assetPath } from "../common/assets.ts";
import { errorCode } from "../common/errors.ts";
import { realPath } from "../common/paths.ts";
import { present } from "../common/present.ts";
import { readTextFile } from "../common/text-file.ts";
import { which } from "../common/which.ts";
import { type Library, readDraft } from "./library.ts";
import { type Draft, editionOf } from "./source.ts";

export const LOADER = "__init__";

/** The fingerprint of each earlier edition, from the first. A starter that changes adds its old one, and counts up. */
const EARLIER: Record<string, string[]> = {
  [LOADER]: ["d6b19905a15bf17421790fd03ca2d76d", "ad0742d124bcfffe5d82b0d93ebd78ba"],
  read_table: ["1c3dfcec067c0123fc807b032756f166", "408f08415483ee55fce670db206f0992"],
  write_table: ["917a4351737d6498646129ddb736e68f", "ee2d6a41ebd1f9eb7f31844cb950c4ed"],
};

/** Those that older libraries were made without. */
const LATER = ["judge", "read_document"];

export interface Outdated {
  name: string;
  /** Why it is not upgraded unasked. */
  reason?: "edited" | "removed" | "restored" | "tracked in git";
}

/** The starters of which Jarvis has a newer edition than the library. */
export function outdatedStarters(library: Library, env: NodeJS.ProcessEnv): Outdated[] {
  const older = Object.entries(EARLIER).flatMap(([name, earlier]): Outdated[] => {
    // Every run asks, and a starter has many files.
    if (editionOf(readTextFile(join(library.folder, `${name}.py`)) ?? "") > earlier.length) return [];
    const own = readDraft(library.folder, name);
    const last = own ?? library.versions(name).at(-1);
    const edition = last ? editionOf(last.code) : editionsHad(library)[name];
    if ((edition ?? 1) > earlier.length) return [];
    if (!own) return [{ name, reason: "removed" }];
    if (!earlier.includes(fingerprint(own))) return [{ name, reason: "edited" }];
    if (library.versions(name).some(({ code }) => editionOf(code) > earlier.length))
      return [{ name, reason: "restored" }];
    return [{ name, reason: isTracked(join(library.folder, `${name}.py`), env) ? "tracked in git" : undefined }];
  });
  return [...older, ...laterStarters(library, env)];
}

/** Upgrades the starters that nobody has made their own. Gives what to tell the user, if it did. */
export async function upgradeStarters(library: Library, env: NodeJS.ProcessEnv): Promise<string | undefined> {
  const names = outdatedStarters(library, env).flatMap(({ name, reason }) => (reason ? [] : name));
  try {
    for (const name of names) await takeStarter(library, name);
  } catch (error) {
    // A library that cannot be written works as it is.
    if (["EACCES", "EPERM", "EROFS"].includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
  const functions = names.filter((name) => name !== LOADER && !LATER.includes(name));
  if (functions.length === 0) return undefined;
  return `Upgraded ${functions.join(" and ")} in your library. \`jarvis lib restore NAME\` brings back the earlier version.`;
}

/** Those that the library has never had. One that the user removed stays away. */
function laterStarters(library: Library, env: NodeJS.ProcessEnv): Outdated[] {
  const missing = LATER.filter(
    (name) => !library.has(name) && !editionsHad(library)[name] && library.versions(name).length === 0,
  );
  const reason =
    missing.length > 0 && isTracked(join(library.folder, `${LOADER}.py`), env) ? "tracked in git" : undefined;
  return missing.map((name) => ({ name, reason }));
}

function editionsHad(library: Library): Record<string, number> {
  return library.state.readCache<Record<string, number>>("starters")?.head ?? {};
}

/** Puts in the starter that Jarvis ships. What it replaces is kept. */
export async function takeStarter(library: Library, name: string): Promise<void> {
  const starter = present(readDraft(assetPath("library"), name), "The starter");
  if (name !== LOADER) {
    await library.write(name, starter);
    if (LATER.includes(name)) library.state.writeCache("starters", { ...editionsHad(library), [name]: 1 }, []);
    return;
  }
  const file = join(library.folder, `${LOADER}.py`);
  const old = readTextFile(file) ?? "";
  if (old !== starter.code)
    writeFileAtomic.sync(library.state.prepare("versions", `${LOADER}.${editionOf(old)}.py`), old);
  writeFileAtomic.sync(file, starter.code);
}

/** Whether it is a starter as this Jarvis, or an earlier one, shipped it. */
export function isShipped(name: string, draft: Draft): boolean {
  const shipped = readDraft(assetPath("library"), name);
  return shipped !== undefined && [fingerprint(shipped), ...(EARLIER[name] ?? [])].includes(fingerprint(draft));
}

function fingerprint({ code, tests, helpers = {} }: Draft): string {
  return hash("sha256", [code, tests, ...Object.entries(helpers).flat()].join("")).slice(0, 32);
}

/** Inside a repository that git cannot be asked about, a file is taken to be tracked. */
function isTracked(link: string, env: NodeJS.ProcessEnv): boolean {
  const file = realPath(link);
  let root = dirname(file);
  while (!existsSync(join(root, ".git"))) {
    if (root === dirname(root)) return false;
    root = dirname(root);
  }
  const git = which("git", env, [root, process.cwd()]);
  const args = ["-c", "core.fsmonitor=false", "--literal-pathspecs", "ls-files", "--error-unmatch", "--", file];
  return !git || spawnSync(git, args, { cwd: root, env: { HOME: env.HOME }, stdio: "ignore" }).status !== 1;
}
