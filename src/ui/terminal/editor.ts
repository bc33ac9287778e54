import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { basename } from "node:path";
import { errorCode, messageOf } from "../../common/errors.ts";
import { which } from "../../common/which.ts";

/** These return at once, unless given one of their flags. The first is the one to add. */
const WAIT_FLAGS: [RegExp, string[]][] = [
  [/^(code|code-insiders|codium|cursor|windsurf|subl|sublime_text|zed|mate|atom|bbedit|gedit)$/, ["--wait", "-w"]],
  [/^(gvim|mvim)$/, ["--nofork", "-f"]],
  [/^kate$/, ["--block", "-b"]],
];

/** Opens the user's editor on a file and waits for it. Gives what went wrong, if anything did. */
export async function openEditor(file: string, env = process.env): Promise<string | undefined> {
  const [program, ...args] = editorCommand(env);
  if (!program) return "$VISUAL or $EDITOR is not a command that a shell can read.";
  try {
    const [code, signal] = await once(spawn(program, [...args, file], { stdio: "inherit" }), "exit");
    return code === 0 ? undefined : `The editor ended with ${signal ?? `exit code ${code}`}.`;
  } catch (error) {
    const cause = errorCode(error) === "ENOENT" ? "was not found" : `did not start (${messageOf(error)})`;
    return `The editor "${program}" ${cause}. Set $VISUAL or $EDITOR.`;
  }
}

export function editorCommand(env: NodeJS.ProcessEnv): string[] {
  const setting = env.VISUAL?.trim() || env.EDITOR?.trim() || (which("nano", env) ? "nano" : "vi");
  const words = which(setting, env) ? [setting] : splitAsShell(setting, env);
  const [, flags = []] = WAIT_FLAGS.find(([names]) => names.test(basename(words[0] ?? ""))) ?? [];
  return words.some((word) => flags.includes(word)) ? words : [...words, ...flags.slice(0, 1)];
}

/** The setting is the user's own shell text, as it is for git. */
function splitAsShell(setting: string, env: NodeJS.ProcessEnv): string[] {
  const { stdout } = spawnSync("/bin/sh", ["-c", `printf '%s\\0' ${setting}`], { env, encoding: "utf8" });
  return stdout.split("\0").slice(0, -1);
}
