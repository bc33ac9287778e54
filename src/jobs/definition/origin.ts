import { resolve } from "node:path";
import type { JobFolder } from "./job-folder.ts";
import { listJobs, readState, writeState } from "./job-folder.ts";

/** A scheduler gives a job next to no variables, so these are remembered from the shell that added it. */
const REMEMBERED = ["PATH", "JARVIS_PYTHON", "LANG", "TZ"];

export const CERTIFICATE_VARIABLES = ["NODE_EXTRA_CA_CERTS", "SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"];
const PROXY_VARIABLES = ["https", "http", "all", "no"].flatMap((it) => [`${it}_proxy`, `${it.toUpperCase()}_PROXY`]);

interface Origin {
  env: NodeJS.ProcessEnv;
  /** The run that it was made from. */
  run?: string;
}

export function keepOrigin(folder: JobFolder, env: NodeJS.ProcessEnv, run?: string): void {
  writeState(folder.in("origin.json"), { run, env: Object.fromEntries(REMEMBERED.map((name) => [name, env[name]])) });
}

/** From the shell that schedules the job, in place of any earlier one's. */
export function keepWayOut(folder: JobFolder, env: NodeJS.ProcessEnv): void {
  const origin = originOf(folder);
  const proxies = PROXY_VARIABLES.map((name) => [name, env[name]]);
  const files = CERTIFICATE_VARIABLES.map((name) => [name, env[name] && resolve(env[name])]);
  writeState(folder.in("origin.json"), {
    ...origin,
    env: { ...origin.env, ...Object.fromEntries([...proxies, ...files]) },
  });
}

export function originOf(folder: JobFolder): Origin {
  return readState(folder.in("origin.json")) ?? { env: {} };
}

/** The runs that jobs were made from. Their examples are copies, and need no run. */
export function runsBehindJobs(home: string): Set<string> {
  return new Set(listJobs(home).flatMap((folder) => originOf(folder).run ?? []));
}
