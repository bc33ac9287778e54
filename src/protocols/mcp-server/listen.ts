import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { type HttpOptions, serveHttp } from "./http.ts";
import { libraryServer, type Offering } from "./library-server.ts";

/** Serves over HTTP if there are options for it, and else on stdin and stdout. */
export async function listen(
  offering: Offering,
  http?: HttpOptions,
): Promise<{ url?: string; close(): Promise<void> }> {
  if (!http) {
    const handle = serveStdio(() => libraryServer(offering));
    return { close: () => handle.close() };
  }
  const { url, server } = await serveHttp(offering, http);
  return { url, close: async () => server.close().closeAllConnections() };
}
