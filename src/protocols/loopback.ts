import { once } from "node:events";
import type { Server } from "node:net";

/** Gives the origin at which the server listens. Port 0 takes any that is free. */
export async function listenOnLoopback(server: Server, port: number): Promise<string> {
  await once(server.listen(port, "127.0.0.1"), "listening");
  const address = server.address();
  if (!address || typeof address === "string") throw new Error("The server has no port.");
  return `http://127.0.0.1:${address.port}`;
}
