import { expect, test } from "vitest";
import { deployment, fails, json, upstream } from "../gateway/support/upstream.ts";
import { proxyTo } from "./support/formats.ts";
import { MODELS, replyIn, sse, wire } from "./support/provider.ts";
import { MASTER } from "./support/proxy.ts";

const user = (part) => [{ role: "user", content: [part] }];
const RUNS_CODE = {
  responses: { tools: [{ type: "code_interpreter", container: { type: "auto" } }], store: false },
  messages: { tools: [{ type: "code_execution_20260521", name: "code_execution" }] },
};
const NAMING = {
  responses: (file_id, container) => [
    { input: user({ type: "input_file", file_id }) },
    { input: [{ type: "function_call_output", call_id: "a", output: [{ type: "input_image", file_id }] }] },
    { input: [{ type: "code_interpreter_call", container_id: container }] },
    { tools: [{ type: "code_interpreter", container }] },
    { tools: [{ type: "code_interpreter", container: { type: "auto", file_ids: [file_id] } }] },
    { tools: [{ type: "shell", environment: { type: "container_reference", container_id: container } }] },
    { prompt: { id: "pmpt_1", variables: { metadata: { type: "input_file", file_id } } } },
  ],
  messages: (file_id, container) => [
    { messages: user({ type: "document", source: { type: "file", file_id } }) },
    { messages: user({ type: "container_upload", file_id }) },
    { container },
    { container: { id: container } },
  ],
};

/** A provider whose tool makes a new container, with a file in it, at each call. */
function runsCode(format) {
  return ({ body }, count) => {
    const { whole, events } = replyIn(format, { text: "Done" });
    const [file_id, id] = [`file_${count}`, `cntr_${count}`];
    if (format === "responses") {
      whole.output[1].content[0].annotations.push({ type: "container_file_citation", container_id: id, file_id });
    } else {
      const content = { type: "code_execution_result", content: [{ type: "code_execution_output", file_id }] };
      const block = { type: "code_execution_tool_result", content };
      Object.assign(whole, { container: { id }, content: [...whole.content, block] });
      events.at(-2).delta.container = { id };
      events.splice(-2, 0, { type: "content_block_start", index: 2, content_block: block });
    }
    return body.stream ? sse(wire(events)) : json(whole);
  };
}

test.each([
  ["responses", false],
  ["responses", true],
  ["messages", false],
  ["messages", true],
])("over %s (streamed: %s), what a key made upstream is its alone, in the cache too", async (format, stream) => {
  const { ask, newKey, requests } = await proxyTo(format, runsCode(format), {}, { litellm_settings: { cache: true } });
  const [maker, other] = [await newKey(), await newKey()];
  const make = async (key) => (await ask(format, { ...RUNS_CODE[format], stream }, key)).text;

  expect([await make(maker), await make(maker)]).toEqual(Array(2).fill(expect.stringContaining("cntr_1")));
  expect(await make(other)).toContain("cntr_2");
  for (const body of NAMING[format]("file_1", "cntr_1")) {
    expect((await ask(format, body, maker)).status, JSON.stringify(body)).toBe(200);
    const sent = requests.length;
    expect([(await ask(format, body, other)).status, requests.length], JSON.stringify(body)).toEqual([404, sent]);
  }
});

test("a file that was put at the provider without the proxy is the master key's, on every route", async () => {
  const { ask, send, newKey, requests } = await proxyTo("chat", () => "Hi");
  const key = await newKey();
  const body = { messages: user({ type: "file", file: { file_id: "file-1" } }) };
  const counted = { model: "m", ...NAMING.messages("file-1")[0] };

  expect((await ask("chat", body, key)).status).toBe(404);
  expect((await send("/v1/messages/count_tokens", counted, key)).status).toBe(404);
  expect([requests.length, (await ask("chat", body)).status]).toEqual([0, 200]);
});

test("a file_id in a client's own tool call or metadata names nothing", async () => {
  const { ask, newKey } = await proxyTo("messages", runsCode("messages"));
  const call = { type: "tool_use", id: "a", name: "open", input: { file_id: "7", container: "web" } };
  const body = { messages: [{ role: "assistant", content: [call] }], metadata: { file_id: "7" } };

  expect((await ask("messages", body, await newKey())).status).toBe(200);
});

test("a call that names a container goes to the deployment that holds it", async () => {
  const twin = await upstream(runsCode("responses"));
  const model_list = [deployment("m", twin, { model: MODELS.responses })];
  const { ask, newKey, requests } = await proxyTo("responses", runsCode("responses"), {}, { model_list });
  const key = await newKey();

  await ask("responses", RUNS_CODE.responses, key);
  for (let turn = 0; turn < 8; turn++)
    await ask("responses", { tools: [{ type: "code_interpreter", container: "cntr_1" }] }, key);

  expect([requests.length, twin.requests.length].sort()).toEqual([0, 9]);
});

test.each(["responses", "messages"])("an upload to the proxy is refused by name, for a provider of %s", async (to) => {
  const { ask, openai, newKey, requests } = await proxyTo(to, () => "Hi", { drop_params: true });

  for (const key of [await newKey(), MASTER]) {
    const { id } = await openai(key).files.create({ file: new File(["Nine"], "a.txt"), purpose: "user_data" });
    const { status, body } = await ask("responses", NAMING.responses(id)[0], key);
    expect([status, body.error.message]).toEqual([400, expect.stringContaining(id)]);
  }
  expect(requests).toEqual([]);
});

test.each([
  [404, "File not found: file_1", "m"],
  [404, "No such File object: file-model", "m"],
  [403, "You do not have permission to access the File abc or it may not exist.", "m"],
  [404, "No endpoints found that support image input", "m"],
  [404, "The model `x` does not exist", "spare"],
])("after a %i %j, the next call goes to %s", async (status, message, group) => {
  const more = {
    model_list: [deployment("spare", await upstream())],
    router_settings: { num_retries: 0, fallbacks: [{ m: ["spare"] }] },
  };
  const { ask, newKey } = await proxyTo("chat", (_, count) => (count === 1 ? fails(status, message) : "Hi"), {}, more);

  expect((await ask("chat", { disable_fallbacks: true }, await newKey())).status).toBe(status);

  expect((await ask("chat", {}, await newKey())).headers["x-litellm-model-group"]).toBe(group);
});
