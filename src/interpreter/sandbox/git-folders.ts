import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { realPath } from "../../common/paths.ts";

const CONTROLS = ["hooks", "config", "config.worktree", "commondir"];

/** Where a commit made in this folder is written. A linked worktree's own files lie below it. */
export function repositoryOf(folder: string): string | undefined {
  const git = join(folder, ".git");
  if (!existsSync(git)) return folder === "/" ? undefined : repositoryOf(dirname(folder));
  const own = statSync(git).isDirectory() ? git : resolve(folder, firstLine(git).replace(/^gitdir:\s*/, ""));
  return realPath(resolve(own, firstLine(join(own, "commondir"))));
}

/** The files through which a repository makes git run programs. `folder` is a working tree, or git's own folder. */
export function gitControls(folder: string): string[] {
  if (isGitFolder(folder)) return controlsIn(folder);
  const git = join(folder, ".git");
  if (!existsSync(git)) return [];
  return statSync(git).isDirectory() ? controlsIn(git) : [git];
}

function controlsIn(git: string): string[] {
  const worktrees = foldersIn(join(git, "worktrees")).flatMap((it) => [
    join(it, "config.worktree"),
    join(it, "commondir"),
  ]);
  return [
    ...CONTROLS.map((name) => join(git, name)),
    ...worktrees,
    ...submodulesIn(join(git, "modules")).flatMap(controlsIn),
  ];
}

/** A submodule's name may hold slashes. */
function submodulesIn(folder: string): string[] {
  return foldersIn(folder).flatMap((inner) => (isGitFolder(inner) ? [inner] : submodulesIn(inner)));
}

function isGitFolder(folder: string): boolean {
  return ["HEAD", "objects", "refs"].every((name) => existsSync(join(folder, name)));
}

function foldersIn(folder: string): string[] {
  const entries = statSync(folder, { throwIfNoEntry: false })?.isDirectory()
    ? readdirSync(folder, { withFileTypes: true })
    : [];
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => join(folder, name));
}

function firstLine(file: string): string {
  try {
    return readFileSync(file, "utf8").split("\n")[0]?.trim() ?? "";
  } catch {
    return "";
  }
}
