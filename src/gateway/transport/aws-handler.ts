import type { Agent } from "node:http";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import { agentFor, proxyFor } from "./proxy.ts";

const DIRECT = { maxSockets: 1024 };

/** How AWS's clients send. Only they know the host, so the proxy is picked for each request. */
export function awsHandler(): Pick<NodeHttpHandler, "handle" | "destroy"> {
  const handlers = new Map<Agent | undefined, NodeHttpHandler>();
  return {
    async handle(request, options) {
      const url = new URL(`${request.protocol}//${request.hostname}${request.port ? `:${request.port}` : ""}`);
      const proxy = proxyFor(url);
      const agent = proxy && (await agentFor(url, proxy));
      const handler =
        handlers.get(agent) ?? new NodeHttpHandler({ httpAgent: agent ?? DIRECT, httpsAgent: agent ?? DIRECT });
      handlers.set(agent, handler);
      return handler.handle(request, options);
    },
    // A proxy's agent is shared with other clients.
    destroy: () => handlers.get(undefined)?.destroy(),
  };
}
