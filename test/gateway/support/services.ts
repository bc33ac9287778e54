import { once } from "node:events";
import { connect, createServer } from "node:net";
import { execa } from "execa";
import { expect, onTestFinished } from "vitest";

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a server program for one test, and waits until it listens. */
export async function service(program, argsFor, options = {}) {
  const port = await freePort();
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

export async function redisServer() {
  const { port, stop } = await service("redis-server", (port) => ["--port", port, "--bind", "127.0.0.1", "--save", ""]);
  return { url: `redis://127.0.0.1:${port}`, stop };
}
