import { toFile } from "openai";
import { expect, test } from "vitest";
import { callsTools, deployment, events, json, upstream } from "../gateway/support/upstream.ts";
import { PRICED, proxy } from "./support/proxy.ts";

const searching = (id) => ({
  model: "m",
  input: "How long do refunds take?",
  tools: [{ type: "file_search", vector_store_ids: [id] }],
});

async function stocked(answer, options) {
  const server = await upstream(answer);
  const own = await proxy(
    { model_list: [deployment("m", server, { model: "groq/llama", ...PRICED }), deployment("vectors", server)] },
    options,
  );
  const client = own.openai(await own.newKey({ models: ["m"] }));
  const { id } = await client.vectorStores.create({ name: "Policies" });
  const upload = async (name, content) =>
    client.vectorStores.files.uploadAndPoll(id, await toFile(Buffer.from(content), name));
  const file = await upload("refunds.md", "Refunds take nine days.");
  await upload("parking.md", "Park behind the shop.");
  return { ...own, client, id, file, upload, requests: server.requests };
}

test.each([false, true])(
  "elsewhere it is emulated, with the same item and citations, with stream %s",
  async (isStream) => {
    const { client, id, file, requests, send } = await stocked((_, count) =>
      count === 1 ? callsTools(["file_search", { queries: ["refunds"] }]) : "Nine days.",
    );
    const body = { ...searching(id), include: ["file_search_call.results"] };

    const { output, usage } = await (isStream
      ? client.responses.stream(body).finalResponse()
      : client.responses.create(body));

    expect(output).toMatchObject([
      {
        type: "file_search_call",
        status: "completed",
        queries: ["refunds"],
        results: [{ file_id: file.id, text: "Refunds take nine days." }],
      },
      {
        type: "message",
        content: [
          {
            text: "Nine days.",
            annotations: [{ type: "file_citation", file_id: file.id, filename: "refunds.md", index: 10 }],
          },
        ],
      },
    ]);
    expect(requests[1].body.messages.at(-1).content).toContain("Refunds take nine days.");
    expect([usage.output_tokens, (await send("/spend/totals")).body[0].spend]).toEqual([10, 2]);
  },
);

test("a model that only ever searches is stopped", async () => {
  const { client, id, requests } = await stocked(() => callsTools(["file_search", { queries: ["more"] }]));

  await client.responses.create(searching(id));

  expect(requests.map(({ body }) => body.tool_choice)).toEqual([undefined, "auto", "auto", "auto", "none"]);
});

test("another key's store, an unknown one, a file that is not text and one that is too large are each refused", async () => {
  const { client, id, upload, openai, newKey } = await stocked();

  await expect(openai(await newKey()).responses.create(searching(id))).rejects.toMatchObject({ status: 403 });
  await expect(client.responses.create(searching("vs_none"))).rejects.toMatchObject({ status: 404 });
  expect(await upload("a.bin", "ab\0\0")).toMatchObject({
    status: "failed",
    last_error: { message: expect.stringContaining("a.bin is not text") },
  });
  await expect(upload("big.txt", Buffer.alloc(33 * 2 ** 20))).rejects.toMatchObject({ status: 413 });
});

test("with an embedding model it finds by meaning, on the caller's bill", async () => {
  const embed = ({ body }) =>
    json({
      data: body.input.map((text, index) => ({ index, embedding: /Refund|money/.test(text) ? [1, 0] : [0, 1] })),
    });
  const { client, id, send } = await stocked(embed, { embeddingModel: "vectors" });

  const { data } = await client.vectorStores.search(id, { query: "money back", max_num_results: 1 });

  expect(data).toMatchObject([{ filename: "refunds.md" }]);
  expect((await send("/spend/totals")).body).toMatchObject([{ name: expect.any(String), calls: 3 }]);
});

test.each(["openai/gpt-5.4", "azure/gpt-5.4"])("a store that %s holds is searched there", async (model) => {
  const search = { type: "file_search_call", id: "fs_1", queries: ["refunds"] };
  const annotations = [{ type: "file_citation", index: 4, file_id: "file-theirs", filename: "a.pdf" }];
  const output = [search, { type: "message", content: [{ type: "output_text", text: "Nine", annotations }] }];
  const server = await upstream(() =>
    events({ type: "response.output_text.delta", delta: "Nine" }, { type: "response.completed", response: { output } }),
  );
  const { openai } = await proxy({ model_list: [deployment("m", server, { model })] });

  const response = await openai().responses.create(searching("vs_theirs"));

  expect(response.output).toMatchObject(output);
  expect(server.requests).toMatchObject([
    { url: expect.stringMatching(/\/responses$/), body: { tools: searching("vs_theirs").tools } },
  ]);
});
