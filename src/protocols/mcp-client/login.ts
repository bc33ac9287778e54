import { createServer } from "node:http";
import { auth } from "@modelcontextprotocol/client";
import { messageOf, UsageError } from "../../common/errors.ts";
import type { Settings } from "../../run/settings.ts";
import { listenOnLoopback } from "../loopback.ts";
import { fetchFor } from "./fetch-for.ts";
import { StoredLogin } from "./oauth.ts";

/** Has the user sign in to a server in their browser, and stores the tokens. `show` gets the address to open. */
export async function logIn(name: string, settings: Settings, show: (url: URL) => void): Promise<void> {
  const config = settings.config.mcpServers[name];
  if (!config?.url)
    throw new UsageError(`${settings.config.file} has no server "${name}" with a url under mcpServers.`);
  const callback = createServer();
  try {
    const redirectUrl = `${await listenOnLoopback(callback, config.oauth?.callback_port ?? 0)}/callback`;
    const provider = new StoredLogin(config, settings.home, redirectUrl, show);
    const returned = new Promise<URLSearchParams>((resolve) => {
      callback.on("request", (request, response) => {
        const { searchParams } = new URL(request.url ?? "", redirectUrl);
        if (searchParams.get("state") !== provider.expectedState) return response.writeHead(400).end();
        response
          .writeHead(200, { "content-type": "text/plain" })
          .end("You can go back to the terminal.", () => resolve(searchParams));
      });
    });

    const options = { serverUrl: config.url, scope: config.oauth?.scope, fetchFn: fetchFor(config, settings) };
    provider.invalidateCredentials("all");
    await auth(provider, options);
    const answer = await returned;
    const authorizationCode = answer.get("code");
    if (!authorizationCode)
      throw new Error(answer.get("error_description") ?? answer.get("error") ?? "no code came back");
    await auth(provider, { ...options, authorizationCode, iss: answer.get("iss") ?? undefined });
  } catch (error) {
    throw new UsageError(`Could not sign in to ${name}: ${messageOf(error)}. Check its oauth settings.`);
  } finally {
    callback.closeAllConnections();
    callback.close();
  }
}
