import { expect, test } from "vitest";
import { proxyFor } from "../../src/gateway/transport/proxy.ts";
import { answer, commands, plan } from "../support/replies.ts";
import { companyProxy } from "../support/web-proxy.ts";
import { makeWorld } from "../support/world.ts";
import { fails, KEY, upstream } from "./support/upstream.ts";

async function behindProxy(scheme) {
  const world = makeWorld();
  const server = await world.serve({ jarvis_plan: [plan(["Answer"])], jarvis_commands: [commands(answer())] });
  const aws = await upstream(() => fails(400));
  const proxy = await companyProxy(world, { "models.test": server.url, "aws.test": aws.url }, scheme);
  Object.assign(world.env, { OPENAI_BASE_URL: "https://models.test/v1", HTTPS_PROXY: proxy.url });
  return { world, proxy, aws };
}

test.each(["http", "https"])("a run goes through an %s proxy, once its certificate is trusted", async (scheme) => {
  const { world, proxy } = await behindProxy(scheme);

  const untrusted = await world.cli(["doctor", "--live"]);
  world.env.NODE_EXTRA_CA_CERTS = proxy.certificate;
  const { stdout, stderr } = await world.cli(["-y", "Go"]);

  expect(untrusted.stdout).toMatch(/FIX .*reached: no.*HTTPS_PROXY.*NODE_EXTRA_CA_CERTS/);
  expect([stdout, proxy.hosts], stderr).toEqual(["Done.", ["models.test", "models.test"]]);
});

test("Bedrock and plain HTTP go through it too", async () => {
  const { world, proxy, aws } = await behindProxy();
  const bedrock = {
    AWS_BEDROCK_RUNTIME_ENDPOINT: "https://aws.test",
    AWS_REGION: "us-east-1",
    AWS_BEARER_TOKEN_BEDROCK: KEY,
  };
  Object.assign(world.env, bedrock, {
    NODE_EXTRA_CA_CERTS: proxy.certificate,
    http_proxy: proxy.url,
    OPENAI_BASE_URL: "http://models.test/v1",
  });

  await world.cli(["-y", "--model", "bedrock/amazon.nova-pro-v1:0", "Go"]);

  expect([aws.requests.length, (await world.cli(["-y", "Go"])).stdout]).toEqual([1, "Done."]);
});

test("the proxy's refusal is not blamed on the key, and its password is not shown", async () => {
  const { world, proxy } = await behindProxy();
  world.env.HTTPS_PROXY = proxy.url.replace("p%40ss", "wrong");

  const { exitCode, stderr } = await world.cli(["-y", "Go"]);

  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/HTTPS_PROXY\) answered 407/)]);
  expect(stderr).not.toMatch(/wrong|API_KEY/);
});

test.each([
  ["https://a.corp.test", "x.test, .corp.test", false],
  ["https://a.corp.test", "*.CORP.test", false],
  ["https://corp.test", "corp.test:443", false],
  ["https://corp.test:8443", "corp.test:443", true],
  ["https://notcorp.test", "corp.test", true],
  ["https://10.1.2.3", "10.0.0.0/8", false],
  ["https://11.1.2.3", "10.0.0.0/8", true],
  ["https://[::1]:8443", "::1", false],
  ["https://corp.test", "*", false],
  ["http://127.0.0.1:11434", "", false],
])("%s with NO_PROXY=%s: proxied is %s", (url, NO_PROXY, isProxied) => {
  const proxy = proxyFor(new URL(url), { HTTPS_PROXY: "proxy.test:3128", HTTP_PROXY: "proxy.test:3128", NO_PROXY });

  expect(proxy?.url.href).toBe(isProxied ? "http://proxy.test:3128/" : undefined);
});
