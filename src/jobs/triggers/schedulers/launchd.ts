import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { isWithin, realPath } from "../../../common/paths.ts";
import { type Entry, runProgram, type Scheduler, tryProgram } from "./scheduler.ts";

/** macOS lets a program into these only once the user has said so, and asks nobody for one that a scheduler starts. */
const GUARDED = ["Documents", "Desktop", "Downloads", "Library/Mobile Documents", "Library/CloudStorage", "/Volumes"];

export const launchd: Scheduler = {
  isAvailable: (entry) => tryProgram(entry, ["launchctl", "print", domain()]).ok,

  install(entry) {
    const file = fileOf(entry);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, plist(entry));
    tryProgram(entry, ["launchctl", "bootout", `${domain()}/${entry.id}`]);
    runProgram(entry, ["launchctl", "bootstrap", domain(), file]);
    return `the launchd agent ${file}`;
  },

  remove(entry) {
    if (!existsSync(fileOf(entry))) return false;
    tryProgram(entry, ["launchctl", "bootout", `${domain()}/${entry.id}`]);
    rmSync(fileOf(entry));
    return true;
  },
};

export function accessAdvice({ userHome }: Entry, folders: string[]): string[] {
  const isGuarded = (path: string) =>
    GUARDED.some((name) => isWithin(realPath(path), realPath(resolve(userHome, name))));
  const advice = `Give Full Disk Access to ${process.execPath} in System Settings, under Privacy & Security, and again after an upgrade of Node. Or move the folder.`;
  return folders
    .filter(isGuarded)
    .slice(0, 1)
    .map((path) => `macOS keeps a scheduled run out of ${path}. ${advice}`);
}

/** launchd does not start an agent that is still running, so the tick leaves its work to a process that outlives it. */
function plist({ id, command, variables, log }: Entry): string {
  const string = (text: string) =>
    `<string>${text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")}</string>`;
  const assignments = Object.entries(variables).map(([name, value]) => `<key>${name}</key>${string(value)}`);
  return `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0">
<dict>
  <key>Label</key>${string(id)}
  <key>ProgramArguments</key><array>${[...command, "--detach"].map(string).join("")}</array>
  <key>EnvironmentVariables</key><dict>${assignments.join("")}</dict>
  <key>StartInterval</key><integer>60</integer>
  <key>AbandonProcessGroup</key><true/>
  <key>StandardOutPath</key>${string(log)}
  <key>StandardErrorPath</key>${string(log)}
</dict>
</plist>
`;
}

function fileOf({ id, userHome }: Entry): string {
  return join(userHome, "Library/LaunchAgents", `${id}.plist`);
}

function domain(): string {
  return `gui/${process.getuid?.()}`;
}
