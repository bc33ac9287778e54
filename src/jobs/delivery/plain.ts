// The sending that needs no Python: JSON to a URL or a command, and a ping.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { errorCode, messageOf } from "../../common/errors.ts";
import { readTextFile } from "../../common/text-file.ts";
import { proxiedFetch } from "../../gateway/transport/proxied-fetch.ts";
import { CERTIFICATE_VARIABLES } from "../definition/origin.ts";
import type { Delivery } from "../outcome.ts";

const TIMEOUT_MS = 15_000;
/** Besides those from 500 on, these mean "later". */
const BUSY = [408, 425, 429];
/** These come once the request may have been read. */
const CUT_OFF = ["UND_ERR_SOCKET", "ECONNRESET", "UND_ERR_HEADERS_TIMEOUT"];

/** How one try ended. After an outage, the message is still `queued`. */
export interface Receipt {
  state: Exclude<Delivery["state"], "withdrawn">;
  cause?: string;
}

/** Without a body it is a GET. */
export async function callUrl(url: string, env: NodeJS.ProcessEnv, body?: object): Promise<Receipt> {
  const sending = body && {
    method: "POST",
    body: JSON.stringify(body),
    headers: { "content-type": "application/json" },
  };
  try {
    const fetch = proxiedFetch(certificatesIn(env), env);
    const response = await fetch(url, { ...sending, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const { ok, status } = response;
    const words = await response.text().catch(() => "");
    if (ok) return { state: "sent" };
    return {
      state: status >= 500 || BUSY.includes(status) ? "queued" : "refused",
      cause: `it answered ${status} ${words}`,
    };
  } catch (error) {
    const cause = error instanceof Error ? (error.cause ?? error) : error;
    const isCutOff =
      (cause instanceof Error && cause.name === "TimeoutError") || CUT_OFF.includes(errorCode(cause) ?? "");
    return { state: isCutOff ? "tried" : "queued", cause: messageOf(cause).replace(/https?:\S+/g, "its URL") };
  }
}

export async function callCommand(
  [program = "", ...args]: string[],
  env: NodeJS.ProcessEnv,
  body: object,
): Promise<Receipt> {
  const child = spawn(program, args, {
    env,
    stdio: ["pipe", "ignore", "ignore"],
    timeout: TIMEOUT_MS,
    killSignal: "SIGKILL",
  });
  // A command need not read what it is given.
  child.stdin.on("error", () => {}).end(`${JSON.stringify(body)}\n`);
  const [code, signal] = await once(child, "exit");
  return code === 0 ? { state: "sent" } : { state: "queued", cause: `it ended with ${signal ?? `exit code ${code}`}` };
}

/** Those that the variables name, whichever program each variable is meant for. */
export function certificatesIn(env: NodeJS.ProcessEnv): string | undefined {
  const files = new Set(CERTIFICATE_VARIABLES.flatMap((name) => env[name] || []));
  return [...files].flatMap((file) => readTextFile(file) ?? []).join("\n") || undefined;
}
