import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { getRequestListener } from "@hono/node-server";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { createRemoteJWKSet, jwtVerify } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { extend, jarvis, mcpTools } from "../../src/index.ts";
import { scriptedUser } from "../../src/testing.ts";
import { tokenIssuer } from "../support/issuer.ts";
import { testServer } from "../support/mcp-server.mjs";
import { answer, command, commands, lastTurn, memoryOf, plan } from "../support/replies.ts";
import { companyProxy } from "../support/web-proxy.ts";
import { makeWorld, PYTHON, ROOT } from "../support/world.ts";

const EVERYTHING = {
  command: process.execPath,
  args: [join(ROOT, "node_modules/@modelcontextprotocol/server-everything/dist/index.js"), "stdio"],
};
const TEST_SERVER = { command: process.execPath, args: [join(ROOT, "test/support/mcp-server.mjs")], trust: true };
const boss = extend(jarvis, [mcpTools()]);

const call = (name, args = {}) => commands(command("call_tool", { name, arguments: JSON.stringify(args) }));
const job = (...replies) => ({ jarvis_plan: [plan(["Use tools"])], jarvis_commands: [...replies, commands(answer())] });

function worldWith(mcpServers, world = makeWorld()) {
  world.write(join(world.home, "config.yaml"), JSON.stringify({ mcpServers }));
  return world;
}

/** The test server over HTTP, for holders of a token from `issuer` if there is one. */
async function httpServer({ issuer, tls, options } = {}) {
  const handler = createMcpHandler(testServer, options);
  const keys = issuer && createRemoteJWKSet(new URL(`${issuer.url}/jwks`));
  const respond = async (request) => {
    if (request.url.includes("oauth-protected-resource"))
      return Response.json({ resource: url, authorization_servers: [issuer.url] });
    const token = request.headers.get("authorization")?.slice("Bearer ".length) ?? "";
    const isAllowed = !keys || (await jwtVerify(token, keys).catch(() => false));
    return isAllowed
      ? handler.fetch(request)
      : new Response(null, { status: 401, headers: { "www-authenticate": "Bearer" } });
  };
  const server = (tls ? https : http).createServer(
    tls ?? {},
    getRequestListener(respond, { overrideGlobalObjects: false }),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const url = `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}/mcp`;
  return url;
}

test("the command line reaches server-everything's tools, within the allow-list and without provider keys", async () => {
  const everything = { ...EVERYTHING, allow: ["echo", "get-*"], trust: true, env: { TOKEN: "a-token-of-some-length" } };
  const world = worldWith({ everything });
  const { requests } = await world.serve(
    job(
      call("everything.get-sum", { a: 2, b: 40 }),
      call("echo", {}),
      call("toggle-simulated-logging"),
      call("get-env"),
    ),
  );

  const { exitCode, stderr } = await world.cli(["-y", "Add"]);

  expect(exitCode, stderr).toBe(0);
  expect(memoryOf(requests[0])).toContain("everything.echo {message: string (Message to echo)}");
  expect(memoryOf(requests[0])).not.toContain("everything.toggle");
  expect(lastTurn(requests[2])).toContain("42");
  expect(lastTurn(requests[3])).toMatch(/call_tool: failed[\s\S]*must match/);
  expect(lastTurn(requests[4])).toContain("There is no tool");
  expect(lastTurn(requests[5])).toContain("[everything.TOKEN]");
  expect(lastTurn(requests[5])).not.toContain("API_KEY");
});

test("a tool that the config does not trust needs approval", async () => {
  const world = worldWith({ test: { ...TEST_SERVER, trust: ["forecast"] } });
  const user = scriptedUser([{ action: "decline" }, { action: "accept" }]);

  const attended = await world.run(job(call("forecast"), call("translate"), call("translate")), {
    boss,
    user,
    review: "none",
  });
  const unattended = await world.run(job(call("translate")), { boss });

  expect(attended.requests.slice(2).map(lastTurn)).toEqual(
    ["sunny", "did not allow", "bonjour"].map((text) => expect.stringContaining(text)),
  );
  expect(lastTurn(unattended.requests[2])).toContain("needs approval");
});

test("a call that was approved while the plan was being edited is not made", async () => {
  const world = worldWith({ test: { ...TEST_SERVER, trust: false } });
  const editThenAccept = () =>
    appendFileSync(world.runFile("memory_files/plan_jarvis.md"), "- Translate nothing\n") ?? { action: "accept" };

  const user = scriptedUser([editThenAccept]);
  const { requests } = await world.run(job(call("translate")), { boss, user, review: "none" });

  expect(lastTurn(requests[2])).toContain("It did not run, because the user edited a plan");
  expect(lastTurn(requests[2])).not.toContain("bonjour");
});

test("hundreds of tools stay within the budget, and recall finds those left out", async () => {
  const world = worldWith({ test: TEST_SERVER });

  const { requests } = await world.run(job(commands(command("recall", { query: "French" }))), {
    boss,
    goal: "Get the weather.",
  });

  expect(JSON.stringify(requests[0]).length).toBeLessThan(32_000);
  expect(memoryOf(requests[0])).toContain("test.forecast");
  expect(memoryOf(requests[0])).not.toContain("test.translate");
  expect(lastTurn(requests[2])).toContain("test.translate");
});

test("a server that dies or cannot start fails that command only", async () => {
  const world = worldWith({ test: TEST_SERVER, broken: { command: "no-such-program" } });

  const { status, requests, events } = await world.run(job(call("crash"), call("forecast")), { boss });

  expect(status).toBe("done");
  expect(lastTurn(requests[2])).toContain("call_tool: failed");
  expect(lastTurn(requests[3])).toContain("sunny");
  expect(events.find(({ type }) => type === "warning").message).toMatch(/broken is not available.*ENOENT/);
});

test("a server that hangs fails that command only", async () => {
  const world = worldWith({ test: { url: await httpServer(), trust: true, timeout: 5 } });

  const { requests } = await world.run(job(call("hang"), call("forecast")), { boss });

  expect(lastTurn(requests[2])).toContain("no answer in 5 s");
  expect(lastTurn(requests[3])).toContain("sunny");
});

test("client credentials get a token", async () => {
  const issuer = await tokenIssuer();
  const oauth = {
    client_id: "jarvis",
    client_secret: "a-client-secret-of-some-length",
    scope: "tools",
    issuer: issuer.url,
  };
  const world = worldWith({ test: { url: await httpServer({ issuer }), oauth, trust: true } });

  const { requests } = await world.run(job(call("forecast")), { boss });

  expect(lastTurn(requests[2])).toContain("sunny");
  expect(issuer.grants).toEqual([expect.objectContaining({ grant_type: "client_credentials", scope: "tools" })]);
});

test("`mcp login` signs in with PKCE, and later runs use the token", async () => {
  const issuer = await tokenIssuer();
  const world = worldWith({ test: { url: await httpServer({ issuer }), oauth: { client_id: "jarvis" }, trust: true } });
  expect(memoryOf((await world.run(job(), { boss })).requests[0])).toContain("jarvis mcp login test");

  const login = world.cli(["mcp", "login", "test"]);
  for await (const line of login) if (line.startsWith("To sign in")) await fetch(line.split(" ").at(-1));
  const { requests } = await world.run(job(call("forecast")), { boss });

  expect((await login).exitCode).toBe(0);
  expect(issuer.grants).toEqual([
    expect.objectContaining({ grant_type: "authorization_code", code_verifier: expect.any(String) }),
  ]);
  expect(lastTurn(requests[2])).toContain("sunny");
});

test("a private CA is trusted for the server that names it, and for no other", async () => {
  const world = makeWorld();
  const [key, cert] = ["key.pem", "ca.pem"].map((name) => join(world.root, name));
  const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", ["req", "-x509", "-newkey", "ed25519", "-nodes", "-keyout", key, "-out", cert, ...subject], {
    stdio: "ignore",
  });
  const url = await httpServer({ tls: { key: readFileSync(key), cert: readFileSync(cert) } });
  worldWith({ private: { url, ca_file: cert, trust: true }, plain: { url } }, world);
  const { requests } = await world.serve(job(call("private.forecast")));

  const { stderr } = await world.cli(["-y", "Go"]);

  expect(lastTurn(requests[2])).toContain("sunny");
  expect(stderr).toMatch(/plain is not available.*self-signed/);
});

/** The older transport: replies come on one stream, whose first event says where to post. */
async function sseServer() {
  const transport = { start: async () => {}, close: async () => {} };
  const server = http.createServer(async (request, response) => {
    if (request.method === "POST") {
      transport.onmessage(await json(request));
      return response.writeHead(202).end();
    }
    transport.send = async (message) => void response.write(`event: message\ndata: ${JSON.stringify(message)}\n\n`);
    await testServer().connect(transport);
    response.writeHead(200, { "content-type": "text/event-stream" }).write("event: endpoint\ndata: /post\n\n");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/events`;
}

test("servers on SSE, on the newest revision alone and behind a proxy work, and a bad entry costs only itself", async () => {
  const world = makeWorld();
  const proxy = await companyProxy(world, { "tools.test": new URL(await httpServer()).origin });
  const servers = {
    old: { type: "sse", url: await sseServer(), trust: true },
    modern: { url: await httpServer({ options: { legacy: "reject" } }), trust: true },
    piped: { ...TEST_SERVER, args: [...TEST_SERVER.args, "reject"] },
    far: { url: "https://tools.test/mcp", ca_file: proxy.certificate, trust: true },
  };
  worldWith({ ...servers, bad: { type: "carrier-pigeon" }, worse: "text" }, world);
  world.env.HTTPS_PROXY = proxy.url;
  const { requests } = await world.serve(job(...Object.keys(servers).map((name) => call(`${name}.forecast`))));

  const { stderr } = await world.cli(["-y", "Go"]);

  expect(requests.slice(2).map(lastTurn), stderr).toEqual(Array(4).fill(expect.stringContaining("sunny")));
  expect(stderr).toMatch(/mcpServers.bad.type.*left out[\s\S]*mcpServers.worse.*left out/);
});

test("a relative argument draws a warning, and a model that can see is shown a tool's pictures", async () => {
  const world = makeWorld();
  const [small, large] = ["small.png", "large.png"].map((name) => join(world.root, name));
  const draw = `from PIL import Image\nfor name, side in [("${small}", 9), ("${large}", 600)]: Image.effect_noise((side, side), 50).save(name)`;
  execFileSync(PYTHON, ["-c", draw]);
  worldWith({ test: { ...TEST_SERVER, args: [...TEST_SERVER.args, "."] } }, world);
  const seeing = await world.serve(job(call("picture", { what: small }), call("picture", { what: large })));
  const { events } = await world.run({}, { boss, model: undefined });
  const blind = await world.run(job(call("picture", { what: small })), { boss });

  expect(events.find(({ type }) => type === "warning").message).toMatch(/"\." is not in the working folder.*cwd/);
  const urls = seeing.requests
    .slice(2)
    .map(({ messages }) => messages.at(-1).content.find((part) => part.image_url).image_url.url);
  expect(urls).toEqual([
    `data:image/png;base64,${readFileSync(small, "base64")}`,
    expect.stringMatching(/^data:image.{100,41000}$/),
  ]);
  expect(lastTurn(blind.requests[2])).toContain("not known to take images");
});
