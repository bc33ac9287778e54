import { readdirSync } from "node:fs";
import { join } from "node:path";
import { isWithin } from "../../common/paths.ts";
import { shellQuote } from "../../common/shell-quote.ts";
import type { Backend } from "./policy.ts";

/** The library reads these in a path as a pattern, and has no way to quote them. So it is given stand-ins. */
const PATTERN_CHARACTERS = "[]*?";
const STAND_INS = "\uf8f0\uf8f1\uf8f2\uf8f3";
const PROXIES = "HTTP_PROXY HTTPS_PROXY ALL_PROXY http_proxy https_proxy all_proxy GIT_SSH_COMMAND";
const DEVICES = ["/dev/null", "/dev/stdout", "/dev/stderr", "/dev/fd"];

/** The macOS sandbox, through @anthropic-ai/sandbox-runtime. It has never been run on a Mac. */
export async function seatbelt(): Promise<{ backend?: Backend; problem?: string }> {
  // The package's main entry keeps one policy for the whole process, and two runs may differ.
  const runtime = await import("@anthropic-ai/sandbox-runtime/dist/sandbox/macos-sandbox-utils.js").catch(() => {});
  if (!runtime) return { problem: "No sandbox was found. Reinstall Jarvis without --omit=optional." };
  const confine: Backend["confine"] = (policy, command) => {
    const denied = [...policy.readOnly, ...policy.unmountable, ...(policy.gaps?.paths() ?? [])].flatMap((path) =>
      without(path, policy.own),
    );
    const script = runtime.wrapCommandWithSandboxMacOS({
      // The library points TMPDIR at a folder of its own, which the policy does not open.
      // Only pip is to use the proxy, and the library would point every program at it.
      command: `${policy.gate ? `unset ${PROXIES}; ` : ""}TMPDIR="$JARVIS_TMPDIR" exec ${command.map(shellQuote).join(" ")}`,
      needsNetworkRestriction: !policy.network,
      httpProxyPort: policy.gate?.port,
      allowUnixSockets: [...policy.own, ...policy.sockets].map(disguised),
      // pip has the system check certificates.
      allowMachLookup: policy.network || policy.gate ? ["com.apple.trustd.agent", "com.apple.trustd"] : [],
      readConfig: { denyOnly: policy.hidden.map(disguised) },
      writeConfig: {
        allowOnly: [...policy.writable, ...policy.own, ...DEVICES].map(disguised),
        denyWithinAllow: denied.map(disguised),
      },
    });
    return { argv: ["/bin/sh", "-c", `export JARVIS_TMPDIR="$TMPDIR"; exec ${undisguised(script)}`] };
  };
  return { backend: { confine } };
}

function disguised(path: string): string {
  return path.replace(/[[\]*?]/g, (character) => STAND_INS.charAt(PATTERN_CHARACTERS.indexOf(character)));
}

/** The library joins similar paths into a regular expression, each on a line of the profile. */
function undisguised(script: string): string {
  const restore = (line: string) => {
    const quote = line.trimStart().startsWith("(regex ") ? "\\\\" : "";
    return line.replace(/[\uf8f0-\uf8f3]/g, (standIn) => quote + PATTERN_CHARACTERS.charAt(STAND_INS.indexOf(standIn)));
  };
  return script.split("\n").map(restore).join("\n");
}

/** A denial beats an allowance here, so a folder that holds one of `spared` is denied entry by entry. */
function without(path: string, spared: string[]): string[] {
  if (spared.includes(path)) return [];
  if (!spared.some((folder) => isWithin(folder, path))) return [path];
  return readdirSync(path).flatMap((name) => without(join(path, name), spared));
}
