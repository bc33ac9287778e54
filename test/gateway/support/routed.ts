import { expect, onTestFinished, vi } from "vitest";
import { deployment, gatewayFor, upstream } from "./upstream.ts";

/** One server for all the deployments, each of which answers with its own name unless `answers` says otherwise. */
export async function routed(list, router_settings = {}, answers = {}, more = {}, options = {}) {
  const server = await upstream(
    (request, count) => answers[request.body.model]?.(request, count) ?? request.body.model,
  );
  const model_list = list.map(([group, name, params, info]) =>
    deployment(group, server, { model: `openai/${name}`, ...params }, info),
  );
  const gateway = await gatewayFor({ model_list, router_settings, ...more }, options);
  const askMany = async (name, count) => {
    const replies = [];
    while (replies.length < count) replies.push(await gateway.ask(name));
    return replies;
  };
  return { ...gateway, askMany, requests: server.requests, tried: () => server.requests.map(({ body }) => body.model) };
}

/** Moves the clock that limits and cooldowns read. Timers go on as usual. */
export function clock() {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  return (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
}

export const PAIR = [
  ["g", "a"],
  ["g", "b"],
];
export const A_FIRST = [
  ["g", "a", { weight: 1 }],
  ["g", "b", { weight: 0 }],
];
export const TWO_GROUPS = [
  ["g", "a"],
  ["h", "b"],
];
export const TO_H = { fallbacks: [{ g: ["h"] }] };
export const until = (look) => expect.poll(look, { timeout: 30_000 });
