import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { messageOf, UsageError } from "../common/errors.ts";
import { safeText } from "../common/safe-text.ts";
import { Secrets } from "../common/secrets.ts";
import { makeApp } from "./app.ts";
import { hashKey, isLoopback } from "./auth.ts";
import type { Services } from "./services.ts";
import { openServices, type Setting } from "./services.ts";

export interface ServeOptions extends Pick<Setting, "config" | "folder" | "indexing" | "log"> {
  host: string;
  port: number;
}

export interface Serving {
  url: string;
  /** Takes no more requests, and resolves once those under way have ended. */
  close(): Promise<void>;
  /** Ends those under way now. What they had used is still put on record. */
  cutOff(): void;
}

/** Longer than load balancers keep an idle connection, so that they are the ones to close it. */
const KEEP_ALIVE_MS = 75_000;

export async function serve({ host, port, ...setting }: ServeOptions): Promise<Serving> {
  const { config } = setting;
  const masterKey = checkedMasterKey(config, host);
  const secrets = new Secrets(config.env, config.secrets);
  const mask = (text: string) => secrets.mask(text);
  const log = (line: string) => setting.log(safeText(mask(line)));
  for (const warning of config.warnings) log(warning);
  const verifyJwt = config.general.enable_jwt_auth ? (await import("./jwt.ts")).jwtVerifier(config, log) : undefined;
  const services = await openServices({ ...setting, masterHash: masterKey && hashKey(masterKey), mask, log });
  await warnOfDeployments(services);

  const listener = getRequestListener(makeApp(services, verifyJwt).fetch, { overrideGlobalObjects: false });
  const underWay = new Set<Promise<unknown>>();
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (incoming, outgoing) => {
    // A connection that is kept alive would otherwise hold a closing server open.
    outgoing.once("close", () => server.listening || server.closeIdleConnections());
    const work = listener(incoming, outgoing).finally(() => underWay.delete(work));
    underWay.add(work);
  });
  try {
    await once(server.listen({ host, port, backlog: 4096 }), "listening");
  } catch (error) {
    await services.close();
    throw new UsageError(`Cannot listen on ${host}:${port} (${messageOf(error)}). Choose another --port or --host.`);
  }

  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    cutOff: () => server.closeAllConnections(),
    async close() {
      await once(server.close(), "close");
      await Promise.allSettled(underWay);
      await services.close();
    },
  };
}

/** A variable that is not set must never leave the proxy more open than its config says. */
function checkedMasterKey(
  { general, unset, env, deployments }: ServeOptions["config"],
  host: string,
): string | undefined {
  const missing = Object.keys(unset).find((key) => key.startsWith("general_settings."));
  if (missing) throw new UsageError(`${unset[missing]}.`);
  if (deployments.length === 0)
    throw new UsageError("There is nothing to serve. Give --config a file with a model_list.");
  const masterKey = (general.master_key ?? env.LITELLM_MASTER_KEY)?.trim() || undefined;
  if (masterKey || isLoopback(host)) return masterKey;
  throw new UsageError(
    `Anyone who reaches ${host} could spend your keys. Set general_settings.master_key or LITELLM_MASTER_KEY.`,
  );
}

async function warnOfDeployments({ gateway, log, warnOfPrice }: Services): Promise<void> {
  for (const deployment of gateway.catalogue.configured) {
    const { group, model } = deployment.attempt;
    if (model.includes("*") && !deployment.config.problem) continue;
    if (deployment.problem) log(`${group} has a deployment that cannot work: ${deployment.problem}`);
    const { pricedAs } = await deployment.listing();
    if (pricedAs && !deployment.problem) warnOfPrice(model, pricedAs);
  }
}
