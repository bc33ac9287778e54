import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json, text } from "node:stream/consumers";
import { openModel } from "../dist/gateway.js";
import { fail } from "./harness.mjs";

/** Has smolagents' CodeAgent work on a goal. It reaches the same model over loopback, through the same gateway. */
export async function smolagents(goal, cwd, flags) {
  const model = await openModel(flags.model);
  const spent = { calls: 0, tokens: 0, cost: 0 };
  const server = createServer(async (request, response) => {
    const { messages, stop } = await json(request);
    const reply = await model
      .chat({ messages, stop })
      .catch((error) => (error.kind === "context_window" ? undefined : fail(error.message)));
    if (!reply) return response.writeHead(400).end();
    const { content, finish_reason, usage, cost } = reply;
    spent.calls += 1;
    spent.tokens += usage.prompt_tokens + usage.completion_tokens;
    spent.cost = cost === undefined ? null : spent.cost + cost;
    const choices = [{ index: 0, message: { role: "assistant", content }, finish_reason }];
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify({ choices, usage }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const args = [
    join(import.meta.dirname, "peer.py"),
    `http://127.0.0.1:${server.address().port}`,
    flags["max-steps"] ?? "20",
  ];
  const env = { PATH: process.env.PATH, HOME: cwd, MPLBACKEND: "agg" };
  const child = spawn(process.env.JARVIS_PYTHON ?? "python3", args, { cwd, env });
  child.stdin.end(goal);
  const [output, complaint, [exitCode]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  server.close();
  writeFileSync(`${cwd}.log`, output + complaint);
  if (exitCode !== 0)
    fail(`smolagents did not run: ${complaint.trim().split("\n").at(-1)}. JARVIS_PYTHON needs smolagents[openai].`);
  return { ...JSON.parse(output.trim().split("\n").at(-1)), ...spent, saved: [], reused: [] };
}
