import { createVerify, generateKeyPairSync } from "node:crypto";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { tokenIssuer } from "../support/issuer.ts";
import { service } from "../support/services.ts";
import { makeWorld, ROOT } from "../support/world.ts";
import { claudeSays, fails, gatewayTo, json, upstream } from "./support/upstream.ts";

const CLIENT = { client_id: "agent", client_secret: "secret-0123456789" };
const proofs = ({ requests }) => requests.map(({ headers }) => headers.authorization);

test("one OAuth2 token serves many callers and embeddings, and is renewed 60 s early", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const provider = await tokenIssuer();
  const server = await upstream(({ url }) =>
    url.endsWith("embeddings") ? json({ data: [{ embedding: [1] }] }) : "Hi",
  );
  const { ask, embed } = await gatewayTo(server, {
    oauth2: { token_url: `${provider.url}/token`, scope: "llm", ...CLIENT },
  });
  const burst = () => Promise.all([embed({ model: "m", input: ["a"] }), ...Array.from({ length: 9 }, () => ask("m"))]);

  await burst();
  vi.setSystemTime(Date.now() + 3539_000);
  await burst();
  expect(provider.grants).toEqual([{ grant_type: "client_credentials", scope: "llm", ...CLIENT }]);
  expect([...new Set(proofs(server))]).toEqual([expect.stringMatching(/^Bearer ey/)]);
  vi.setSystemTime(Date.now() + 2000);
  await burst();

  expect([provider.grants.length, new Set(proofs(server)).size]).toEqual([2, 2]);
});

test("when the issuer refuses, nothing is sent without a token", async () => {
  const provider = await tokenIssuer();
  provider.service.on("beforeResponse", (response) =>
    Object.assign(response, { statusCode: 400, body: { error: "invalid_scope" } }),
  );
  const server = await upstream();
  const { ask } = await gatewayTo(server, { oauth2: { token_url: `${provider.url}/token`, ...CLIENT } });

  await expect(ask("m")).rejects.toMatchObject({
    kind: "authentication",
    message: expect.stringContaining("invalid_scope. Check the client's"),
  });
  expect(server.requests).toEqual([]);
});

test("Azure AD's token goes in place of the key", async () => {
  const provider = await tokenIssuer({ token: "/tenant/oauth2/v2.0/token" });
  const server = await upstream();
  const params = { model: "azure/chat", api_key: undefined, tenant_id: "tenant", ...CLIENT };

  await (await gatewayTo(server, params, { env: { AZURE_AUTHORITY_HOST: provider.url } })).ask("m");

  expect(provider.grants).toMatchObject([{ scope: "https://cognitiveservices.azure.com/.default" }]);
  expect(server.requests).toMatchObject([
    { url: "/openai/v1/chat/completions", headers: { authorization: expect.stringMatching(/^Bearer ey/) } },
  ]);
  expect(server.requests[0].headers["api-key"]).toBeUndefined();
});

test("a token of one's own that is refused is renewed once", async () => {
  let count = 0;
  const server = await upstream(({ headers }) => (headers.authorization === "Bearer t1" ? fails(401) : "Hi"));
  const { ask } = await gatewayTo(server, {
    token_source: async () => ({ token: `t${++count}`, expiresAt: Infinity }),
  });

  expect([await ask("m"), await ask("m")]).toEqual(["Hi", "Hi"]);
  expect(proofs(server)).toEqual(["Bearer t1", "Bearer t2", "Bearer t2"]);
});

test("a Google service account signs for its token", async () => {
  const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const google = await upstream(() => json({ access_token: "ya29.token", expires_in: 3600 }));
  const server = await upstream(() => claudeSays("Hi"));
  const private_key = privateKey.export({ type: "pkcs8", format: "pem" });
  const account = {
    type: "service_account",
    project_id: "shop",
    client_email: "a@shop.example",
    private_key,
    token_uri: google.url,
  };
  const vertex_credentials = makeWorld().write("account.json", JSON.stringify(account));

  await (await gatewayTo(server, { model: "vertex_ai/claude-sonnet-5", api_key: undefined, vertex_credentials })).ask(
    "m",
  );

  const [head, claims, signature] = google.requests[0].body.assertion.split(".");
  expect(createVerify("RSA-SHA256").update(`${head}.${claims}`).verify(publicKey, signature, "base64url")).toBe(true);
  expect(JSON.parse(Buffer.from(claims, "base64url"))).toMatchObject({ iss: "a@shop.example", aud: google.url });
  expect(server.requests).toMatchObject([
    { url: expect.stringContaining("/projects/shop/"), headers: { authorization: "Bearer ya29.token" } },
  ]);
});

test("an AWS role, by keys or by web identity, signs with what STS gave", async () => {
  const sts = await service(join(ROOT, ".venv/bin/python"), (port) => [
    "-m",
    "moto.server",
    "-H",
    "127.0.0.1",
    "-p",
    port,
  ]);
  const file = makeWorld().write("token", "a-web-identity-token\n");
  const role = {
    model: "bedrock/amazon.titan-embed-text-v2:0",
    api_key: undefined,
    aws_region_name: "eu-west-1",
    aws_role_name: "arn:aws:iam::123456789012:role/agent",
    aws_sts_endpoint: `http://127.0.0.1:${sts.port}`,
  };

  for (const proof of [
    { aws_access_key_id: "AKIAOWN", aws_secret_access_key: "own" },
    { aws_web_identity_token: `oidc/file/${file}` },
  ]) {
    const server = await upstream(() => json({ embedding: [1] }));
    await (await gatewayTo(server, { ...role, ...proof })).embed({ model: "m", input: ["a", "b"] });

    const keys = proofs(server).map((header) => header.match(/Credential=(\w+)\/\d+\/eu-west-1\/bedrock\//)[1]);
    expect(keys).toEqual([expect.stringMatching(/^ASIA/), keys[0]]);
    expect(server.requests[0].headers["x-amz-security-token"]).toBeTruthy();
  }
});
