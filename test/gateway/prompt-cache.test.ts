import { expect, test } from "vitest";
import { z } from "zod";
import { blocksOf, breakpointCache, lookBackCache, tokensIn } from "../../bench/support/caches.mjs";
import { boss, branch } from "../../src/index.ts";
import { command, commands, finish, plan } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";
import { events, gatewayTo, upstream } from "./support/upstream.ts";

const read = branch({
  name: "read",
  description: "Reads a page.",
  args: z.object({ page: z.int() }),
  run: ({ page }) => `Page ${page}. `.repeat(250),
});
const reader = boss({ name: "reader", role: "You read. ".repeat(400), branches: [read] });
const script = () => ({
  reader_plan: [plan(["Read"])],
  reader_commands: [
    ...Array.from({ length: 30 }, (_, page) => commands(command("read", { page }))),
    commands(finish()),
  ],
});

function costOf(requests, cache) {
  const bills = requests.map((body) => ({ all: tokensIn(blocksOf(body)), ...cache(blocksOf(body), body) }));
  return bills.reduce((sum, { all, read, written }) => sum + all - 0.9 * read + 0.25 * written, 0);
}

test("a long run on GPT-6 gets as much from the cache as its marks would get on Claude", async () => {
  const world = makeWorld();
  const marked = await world.run(script(), { boss: reader, undo: false });
  const { requests } = await world.serve(script());

  const { status } = await world.run({}, { boss: reader, model: "openai/gpt-6.1-sol", undo: false });

  expect(status).toBe("done");
  expect(costOf(requests, breakpointCache(1024)) / costOf(marked.requests, lookBackCache(1024))).toBeCloseTo(1, 1);
  expect([...new Set(requests.map(({ prompt_cache_key }) => prompt_cache_key))]).toEqual([expect.any(String)]);
});

test.each(["openai/gpt-5.6-sol", "openai/responses/gpt-6.1-sol"])(
  "on %s, a caller's mark that moves on leaves its breakpoint, and OpenAI's own stays on",
  async (model) => {
    const done = events({ type: "response.completed", response: { output: [] } });
    const server = await upstream(({ url }) => (url === "/responses" ? done : "Hi"));
    const gateway = await gatewayTo(server, { model });
    const part = (text) => ({
      type: "text",
      text,
      ...(text.endsWith("!") && { cache_control: { type: "ephemeral" } }),
    });
    const ask = (...texts) => {
      const content = texts.map((text) => ({ ...part(text), text: model + text.replace("!", "") }));
      return gateway.chat({ model: "m", messages: [{ role: "user", content }] });
    };

    await ask("rules!", "a!", "b");
    await ask("rules!", "a", "b", "c!");

    const [first, second] = server.requests.map(({ body }) => body);
    const [{ content }] = second.messages ?? second.input;
    expect(content.map((each) => "prompt_cache_breakpoint" in each)).toEqual([true, true, false, true]);
    expect([second.prompt_cache_key, second.prompt_cache_options]).toEqual([first.prompt_cache_key, undefined]);
    expect(first.prompt_cache_key).toMatch(/^\w{1,64}$/);
  },
);
