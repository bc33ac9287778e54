import { readdirSync } from "node:fs";
import { join } from "node:path";
import { isWithin } from "../../common/paths.ts";
import { shellQuote } from "../../common/shell-quote.ts";
import type { Confine } from "./policy.ts";

/** The macOS sandbox, through @anthropic-ai/sandbox-runtime. It has never been run on a Mac. */
export async function seatbelt(): Promise<{ confine?: Confine; problem?: string }> {
  // The package's main entry keeps one policy for the whole process, and two runs may differ.
  const runtime = await import("@anthropic-ai/sandbox-runtime/dist/sandbox/macos-sandbox-utils.js").catch(() => {});
  if (!runtime) return { problem: "No sandbox was found. Reinstall Jarvis without --omit=optional." };
  return {
    confine: (policy, command) => {
      const script = runtime.wrapCommandWithSandboxMacOS({
        command: command.map(shellQuote).join(" "),
        needsNetworkRestriction: !policy.network,
        readConfig: { denyOnly: policy.hidden },
        writeConfig: {
          allowOnly: [...policy.writable, ...policy.own, "/dev/null", "/dev/stdout", "/dev/stderr", "/dev/fd"],
          denyWithinAllow: [...policy.readOnly, ...policy.unmountable].flatMap((path) => without(path, policy.own)),
        },
      });
      return { argv: ["/bin/sh", "-c", script] };
    },
  };
}

/** A denial beats an allowance here, so a folder that holds one of `spared` is denied entry by entry. */
function without(path: string, spared: string[]): string[] {
  if (spared.includes(path)) return [];
  if (!spared.some((folder) => isWithin(folder, path))) return [path];
  return readdirSync(path).flatMap((name) => without(join(path, name), spared));
}
