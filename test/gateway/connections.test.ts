import { expect, test } from "vitest";
import { gatewayTo, json, upstream } from "./support/upstream.ts";

test("calls that follow each other at once share one connection", async () => {
  const server = await upstream(() => json({ data: [{ index: 0, embedding: [1] }], usage: { prompt_tokens: 1 } }));
  const gateway = await gatewayTo(server);

  for (const text of ["a", "b", "c", "d"]) await gateway.embed({ model: "m", input: [text] });

  expect(new Set(server.requests.map(({ port }) => port)).size).toBe(1);
});
