import { once } from "node:events";
import { connect, createServer } from "node:net";
import { execa } from "execa";
import { expect, onTestFinished } from "vitest";
import { temporaryFolder } from "./world.ts";

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a server program for one test, and waits until it listens. */
export async function service(program, argsFor, { port: given, ...options } = {}) {
  const port = given ?? (await freePort());
  const child = execa(program, argsFor(port).map(String), { reject: false, ...options });
  const stop = async () => {
    child.kill("SIGKILL");
    await child;
  };
  onTestFinished(stop);
  const knock = async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect");
    return Boolean(socket.destroy());
  };
  await expect.poll(knock, { timeout: 90_000 }).toBe(true);
  return { port, stop, child };
}

/** A Redis that can be stopped, and started again at the same address with the same files. */
export async function redisServer(...flags) {
  const [port, folder] = [await freePort(), temporaryFolder()];
  const args = ["--port", port, "--bind", "127.0.0.1", "--dir", folder, "--save", "", ...flags];
  const start = () => service("redis-server", () => args, { port });
  const { stop } = await start();
  return { url: `redis://127.0.0.1:${port}`, stop, start };
}
