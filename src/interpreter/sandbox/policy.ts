import { existsSync, lstatSync, readdirSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { assetPath } from "../../common/assets.ts";
import { ifPresent, UsageError } from "../../common/errors.ts";
import { credentialsFolder } from "../../common/home.ts";
import { isWithin, realPath } from "../../common/paths.ts";
import type { NetworkGate } from "../network/gate.ts";
import type { NetworkLeave } from "../network/leave.ts";
import { snapshotsFolder } from "../snapshots/scanner.ts";
import { gitControls, repositoryOf } from "./git-folders.ts";
import { UndoGaps } from "./undo-gaps.ts";

export interface SandboxSettings {
  mode: "auto" | "on" | "off";
  network: boolean | NetworkLeave;
  /** Whether snapshots are taken, so that what they lack must be guarded. */
  isUndoable?: boolean;
  /** What code may write to, though undo does not cover it. */
  allowWrite: string[];
  /** Unix sockets of the host that code may connect to, or folders of them. */
  allowSocket: string[];
  /** Files that code must not change, such as the flow file. */
  readOnly: string[];
  /** Those of them that the user named. */
  protect?: string[];
  /** Files that code must not even read, such as the config. */
  hidden: string[];
}

export interface Places {
  cwd: string;
  home: string;
  library: string;
  scratch: string;
  /** A private folder that code cannot write to, for the sandbox itself. */
  annex: string;
  python?: string;
  venv?: string;
  tmp?: string;
  /** Where Python saves its variables. */
  store?: string;
  env: NodeJS.ProcessEnv;
}

/** What code may touch. Everything else is readable and not writable. Later lists win over earlier ones. */
export interface Policy {
  writable: string[];
  readOnly: string[];
  /** Jarvis's own writable folders, which may lie inside read-only ones. */
  own: string[];
  hidden: string[];
  /** Protected paths that are missing or are links, so that no mount can cover them. */
  unmountable: string[];
  /** The host's Unix sockets, and the folders of them, that code may connect to. */
  sockets: string[];
  /** The working folder's repository, if code cannot commit to it. */
  closedRepository?: string;
  network: boolean;
  gate?: NetworkGate;
  gaps?: UndoGaps;
  stage?: StageMounts;
}

/** Holds writes back. Its folders take the place of the writable ones. */
export interface StageMounts {
  /** The stage's own folder, by which the guard knows what to watch. */
  path: string;
  /** With `work`, `staged` is an overlay's upper folder. Without, it is a copy. */
  layers: { folder: string; staged: string; work?: string }[];
  /** What code can only read, and where it finds that. */
  lent: [source: string, place: string][];
}

/** One system's way to enforce a policy. */
export interface Backend {
  /** Turns a command into one that runs under the policy. Some need bytes on descriptor 3. */
  confine(
    policy: Policy,
    command: string[],
    cwd: string,
    runsCode?: boolean,
  ): { argv: string[]; descriptor3?: Uint8Array };
  tmp?: { refresh(): void; takeWritten(): string[]; takeUnlinked(): string[]; shortNameFor(tmpdir: string): string };
  guard?: { takeRefused(): string[] };
}

const CREDENTIALS = [
  ...[".ssh", ".gnupg", ".aws", ".azure", ".kube", ".docker", ".password-store", ".netrc", ".git-credentials"],
  ...[".npmrc", ".pypirc", ".pgpass", ".cargo/credentials.toml", ".cache/huggingface/token"],
  ...[".config/gcloud", ".config/gh", ".config/anthropic", ".local/share/keyrings", "Library/Keychains"],
];
const CREDENTIAL_VARIABLES = [
  "GOOGLE_APPLICATION_CREDENTIALS",
  "AWS_SHARED_CREDENTIALS_FILE",
  "AWS_WEB_IDENTITY_TOKEN_FILE",
];

/** Files in the home folder that run code or steer programs, and so must not be created either. */
const START_UP_FILES = [
  ...[".profile", ".bashrc", ".bash_profile", ".bash_login", ".bash_logout", ".bash_aliases", ".pam_environment"],
  ...[".zshrc", ".zshenv", ".zprofile", ".zlogin", ".xprofile", ".xsession", ".xinitrc", ".gitconfig", ".vimrc"],
  ...[".tmux.conf", ".npmrc", ".ssh", ".config", ".local", ".jarvis"],
];

export function makePolicy(
  settings: SandboxSettings,
  { cwd, home, library, annex, scratch, venv, tmp, store, env }: Places,
): Policy {
  const userHome = realPath(env.HOME || homedir());
  // A mount of its own would keep a path in the working folder from being moved or deleted.
  const outside = settings.allowWrite.map(realPath).filter((path) => !isWithin(path, realPath(cwd)));
  const writable = [realPath(cwd), ...outside.map(existingPath)];
  const isExposed = (path: string) => writable.some((folder) => isWithin(path, folder));

  const repository = repositoryOf(cwd);
  const temporary = [scratch, ...(tmp ? [realPath(tmp)] : [])];

  const hidden = [...settings.hidden, snapshotsFolder(home), credentialsFolder(home), ...credentialsOfUser(env)];
  const guarded = [
    ...[home, library, annex, ...settings.readOnly, ...settings.hidden, ...ownInstallation()],
    ...[...writable, repository ?? []].flat().flatMap(gitControls),
    ...(isExposed(userHome) ? dotFiles(userHome) : []),
  ].map((path) => join(realPath(dirname(resolve(path))), basename(path)));

  const readOnly = existing(guarded).filter((path) => isExposed(path) || writable.some((it) => isWithin(it, path)));
  const isCovered = (path: string) => readOnly.some((folder) => isWithin(path, folder));
  return {
    writable,
    readOnly,
    own: [...temporary, ...[venv, store].flatMap((path) => (path ? realPath(path) : []))],
    sockets: settings.allowSocket.map(existingSocket),
    closedRepository: repository && !isExposed(repository) ? repository : undefined,
    hidden: existing(hidden).filter((path) => !isWithin(realPath(cwd), path)),
    unmountable: [...new Set(guarded)].filter((path) => isExposed(path) && !isCovered(path) && isMissingOrLink(path)),
    network: settings.network === true,
    gaps: settings.isUndoable ? new UndoGaps({ cwd, home, annex }, settings.allowWrite) : undefined,
  };
}

export function credentialsOfUser(env: NodeJS.ProcessEnv): string[] {
  const userHome = realPath(env.HOME || homedir());
  return [
    ...CREDENTIALS.map((name) => join(userHome, name)),
    ...CREDENTIAL_VARIABLES.flatMap((name) => env[name] || []),
  ];
}

function existingPath(path: string): string {
  if (existsSync(path)) return path;
  throw new UsageError(`--allow-write ${path}: there is no such file or folder. Create it first.`);
}

function existingSocket(path: string): string {
  const facts = ifPresent(() => statSync(path));
  if (facts?.isSocket() || facts?.isDirectory()) return realPath(path);
  throw new UsageError(`--allow-socket ${path}: there is no such socket or folder. Start its server first.`);
}

/** Jarvis's own code and dependencies run outside the sandbox, and may be installed in the working folder. */
function ownInstallation(): string[] {
  const root = assetPath();
  const enclosing = root.match(/^.*?\/node_modules(?=\/)/)?.[0];
  const parts = ["package.json", "dist", "runtime", "prompts", "node_modules"].map((name) => join(root, name));
  return [process.execPath, ...(enclosing ? [enclosing] : parts.filter((path) => existsSync(path)))];
}

function dotFiles(userHome: string): string[] {
  const present = (ifPresent(() => readdirSync(userHome)) ?? []).filter((name) => name.startsWith("."));
  return [...present, ...START_UP_FILES].map((name) => join(userHome, name));
}

function existing(paths: string[]): string[] {
  return [...new Set(paths.filter((path) => existsSync(path)).map(realPath))];
}

function isMissingOrLink(path: string): boolean {
  return ifPresent(() => lstatSync(path).isSymbolicLink()) ?? true;
}
