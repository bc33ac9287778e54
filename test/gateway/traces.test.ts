import { expect, test } from "vitest";
import { deployment, fails, gatewayFor, json, upstream } from "./support/upstream.ts";

test("Langfuse gets a span for each call", async () => {
  const langfuse = await upstream(() => json({}));
  const config = {
    model_list: [deployment("m", await upstream())],
    litellm_settings: { success_callback: ["langfuse"] },
  };
  const { ask, close } = await gatewayFor(config, {
    env: { LANGFUSE_HOST: langfuse.url, LANGFUSE_PUBLIC_KEY: "pk", LANGFUSE_SECRET_KEY: "sk" },
  });

  await ask("m");
  await close();

  const [{ url, headers, body }] = langfuse.requests;
  const [span] = body.resourceSpans[0].scopeSpans[0].spans;
  expect([url, headers.authorization, span.name]).toEqual([
    "/api/public/otel/v1/traces",
    `Basic ${btoa("pk:sk")}`,
    "chat m",
  ]);
  expect(span.attributes).toContainEqual({ key: "gen_ai.usage.input_tokens", value: { intValue: 10 } });
});

test("a failed call is a client span with an error, and a collector that refuses it is asked once", async () => {
  const collector = await upstream(() => fails(503));
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, OTEL_SERVICE_NAME: "shop" };
  const { ask, close } = await gatewayFor({ model_list: [deployment("m", await upstream(() => fails(400)))] }, { env });

  await ask("m").catch(() => {});
  await close();

  expect(collector.requests).toHaveLength(1);
  const [{ resource, scopeSpans }] = collector.requests[0].body.resourceSpans;
  expect(resource.attributes).toEqual([{ key: "service.name", value: { stringValue: "shop" } }]);
  expect(scopeSpans[0].spans).toMatchObject([
    { kind: 3, status: { code: 2, message: expect.stringContaining("400") } },
  ]);
});
