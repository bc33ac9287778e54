import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/**
 * A company's proxy: it wants a password, and opens each tunnel with a certificate of its own. `routes` gives the loopback
 * server that stands for each host, and no other is reached.
 */
export async function companyProxy(world, routes, scheme = "http") {
  const [key, certificate] = ["proxy.key", "proxy.pem"].map((name) => join(world.root, name));
  const names = ["IP:127.0.0.1", ...Object.keys(routes).map((host) => `DNS:${host}`)];
  const subject = ["-subj", "/CN=proxy", "-addext", `subjectAltName=${names}`];
  const files = ["-keyout", key, "-out", certificate];
  execFileSync("openssl", ["req", "-x509", "-newkey", "ed25519", "-nodes", ...files, ...subject], { stdio: "ignore" });
  const tls = { key: readFileSync(key), cert: readFileSync(certificate) };
  const hosts = [];

  function forward(request, response) {
    const { method, headers } = request;
    const path = request.url.replace(/^http:\/\/[^/]+/, "");
    hosts.push(headers.host);
    const onward = http.request(routes[headers.host] + path, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on("error", () => response.destroy()));
  }

  const inside = https.createServer(tls, forward);
  const proxy = scheme === "https" ? https.createServer(tls, forward) : http.createServer(forward);
  proxy.on("connect", ({ headers }, socket) => {
    socket.on("error", () => {});
    if (headers["proxy-authorization"] !== `Basic ${btoa("ann:p@ss")}`) return socket.end("HTTP/1.1 407 No\r\n\r\n");
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    inside.emit("connection", socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close().closeAllConnections());
  return { url: `${scheme}://ann:p%40ss@127.0.0.1:${proxy.address().port}`, certificate, hosts };
}
