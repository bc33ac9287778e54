import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { messageOf, UsageError } from "./errors.ts";

export function jarvisHome(env: NodeJS.ProcessEnv): string {
  return resolve(env.JARVIS_HOME || join(env.HOME || homedir(), ".jarvis"));
}

/** Tokens that Jarvis has been given. The sandbox hides them. */
export function credentialsFolder(home: string): string {
  return join(home, "credentials");
}

/** Only its owner may enter it, since journals hold whatever the user's files held. */
export function makeHome(home: string): void {
  try {
    mkdirSync(home, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw new UsageError(
      `Cannot make ${home} (${messageOf(error)}). Set JARVIS_HOME to a folder that you can write to.`,
    );
  }
}
