import { type CallToolResult, Server, type ServerContext, type Tool } from "@modelcontextprotocol/server";
import { asText } from "../../common/as-text.ts";
import { packageVersion } from "../../common/assets.ts";
import { messageOf } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";
import { asOutcome } from "../../flows/branch.ts";
import type { RunEvent } from "../../flows/events.ts";
import type { OpenLibrary } from "../../run/open-library.ts";
import type { RunOptions } from "../../run/options.ts";
import type { Run } from "../../run/run.ts";
import { inputSchema } from "./input-schema.ts";

export interface Offering {
  library: OpenLibrary;
  start(goal: string, options: RunOptions): Run;
  /** Tools from a layer above this one, as they are now. */
  moreTools(): OfferedTool[];
}

interface OfferedTool extends Tool {
  call(args: Record<string, unknown>, signal: AbortSignal): Promise<{ ok: boolean; texts: string[] }>;
}

const RUN_GOAL: Tool = {
  name: "run_goal",
  description:
    "Has Jarvis plan a job and do it with Python and shell, in the server's working folder. It calls a model.",
  inputSchema: { type: "object", properties: { goal: { type: "string" } }, required: ["goal"] },
};

/** Offers each saved function as a tool, and one more that runs a goal. `mayUse` narrows them for one caller. */
export function libraryServer(offering: Offering, mayUse: (tool: string) => boolean = () => true): Server {
  const server = new Server(
    { name: "jarvis", version: packageVersion() },
    { capabilities: { tools: { listChanged: true } } },
  );

  server.setRequestHandler("tools/list", async () => {
    const own = [RUN_GOAL, ...offering.moreTools().map(({ call, ...tool }) => tool)];
    const functions = (await offering.library.functions()).filter(
      ({ name }) => !own.some((tool) => tool.name === name),
    );
    const tools = functions.map(({ name, doc, parameters }) => ({
      name,
      description: doc,
      inputSchema: inputSchema(parameters),
    }));
    return { tools: [...own, ...tools].filter(({ name }) => mayUse(name)) };
  });

  server.setRequestHandler("tools/call", async ({ params: { name, arguments: args = {} } }, context) => {
    try {
      if (!mayUse(name)) return reply(false, say("protocols.not_allowed", { name }));
      if (name === RUN_GOAL.name) return await runGoal(server, offering, args.goal, context);
      const offered = await offering
        .moreTools()
        .find((tool) => tool.name === name)
        ?.call(args, context.mcpReq.signal);
      if (offered) return reply(offered.ok, ...offered.texts);
      const { ok, result, output, error } = await offering.library.call(name, args, { signal: context.mcpReq.signal });
      return ok
        ? reply(true, result === null && output ? "" : asText(result), output)
        : reply(false, error ?? "", output);
    } catch (error) {
      return reply(false, messageOf(error));
    }
  });
  return server;
}

async function runGoal(
  server: Server,
  { start }: Offering,
  goal: unknown,
  { mcpReq }: ServerContext,
): Promise<CallToolResult> {
  if (typeof goal !== "string") return reply(false, say("protocols.goal_not_text"));
  const progressToken = mcpReq._meta?.progressToken;
  let progress = 0;
  const ignoreLeftClient = () => {};
  const onEvent = (event: RunEvent) => {
    if (event.type === "function.saved") server.sendToolListChanged().catch(ignoreLeftClient);
    if (event.type !== "command.started" || progressToken === undefined) return;
    const params = { progressToken, progress: ++progress, message: event.command };
    mcpReq.notify({ method: "notifications/progress", params }).catch(ignoreLeftClient);
  };
  const result = await start(goal, { signal: mcpReq.signal, onEvent });
  const text = result.result === result.summary ? result.summary : (asOutcome(result).output ?? result.summary);
  return reply(result.status === "done", text);
}

function reply(ok: boolean, ...texts: string[]): CallToolResult {
  return { isError: !ok, content: texts.filter(Boolean).map((text) => ({ type: "text", text })) };
}
