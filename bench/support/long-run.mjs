import { join } from "node:path";
import { makePlace, ROOT } from "./measure.mjs";
import { jarvisReply, startMock } from "./mock.mjs";

/** Has an agent of bench/agents call its tool `steps` times. Time is taken at the mock, so start-up is left out. */
export async function longRun(agent, steps, onRequest = () => {}, env = {}) {
  const times = [];
  let bytes = 0;
  const mock = await startMock((count, body) => {
    times.push(performance.now());
    bytes += body.length;
    onRequest(body);
    if (agent.startsWith("jarvis"))
      return count > steps ? jarvisReply("finish", { summary: "Read." }) : jarvisReply("read", { page: count });
    const call = {
      index: 0,
      id: `call_${count}`,
      type: "function",
      function: { name: "read", arguments: `{"page":${count}}` },
    };
    return count > steps ? { content: "Read." } : { tool_calls: [call] };
  });
  const place = makePlace();
  const start = (...args) =>
    place.measure([join(ROOT, `bench/agents/${agent}.mjs`), ...args], { OPENAI_BASE_URL: mock.url, ...env });
  const { stdout, peakMiB } = await start();
  const resumeMs = agent === "jarvis" ? (await start(stdout)).ms : undefined;
  mock.close();
  if (times.length !== steps + 1) throw new Error(`${agent} made ${times.length} requests, not ${steps + 1}`);
  return { msAStep: (times.at(-1) - times[0]) / steps, sentMB: bytes / 1e6, peakMiB, resumeMs };
}
