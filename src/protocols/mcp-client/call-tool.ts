import * as z from "zod";
import { asText } from "../../common/as-text.ts";
import { messageOf } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";
import type { Branch } from "../../flows/branch.ts";
import { defineBranch, failure, type Outcome } from "../../flows/branch.ts";
import { anyText } from "../../flows/branches/conclusions.ts";
import { once } from "../../flows/branches/once.ts";
import { refusalIfOutOfDate } from "../../flows/branches/run-code.ts";
import type { RunMemory } from "../../flows/task/run-memory.ts";
import type { MemoryPart, Task } from "../../flows/task/task.ts";
import type { McpServerConfig } from "../../run/mcp-config.ts";
import { OpenRun } from "../../run/open-run.ts";
import { showPictures } from "./show-pictures.ts";
import type { Toolbox } from "./toolbox.ts";

/** The `call_tool` command, over the MCP servers in the run's config and any given here. */
export function mcpTools(moreServers: Record<string, McpServerConfig> = {}): Branch {
  const toolboxes = new WeakMap<RunMemory, Promise<Toolbox>>();
  const toolboxOf = (task: Task) => {
    const toolbox = toolboxes.get(task.run.memory) ?? openToolbox(task, moreServers);
    toolboxes.set(task.run.memory, toolbox);
    return toolbox;
  };
  const listing: MemoryPart = {
    title: say("protocols.tools_title"),
    weight: 30,
    read: async (task, budget) => (await toolboxOf(task)).listing(task.goal, budget),
    recall: async (task, query) => (await toolboxOf(task)).search(query),
  };

  return defineBranch({
    name: "call_tool",
    description: "Calls one of the listed tools, and gives you its result.",
    args: z.object({ name: z.string(), arguments: anyText.describe("a JSON object") }),
    kind: "query",
    shows: [listing],
    async execute({ name, arguments: given }, task, scope) {
      const args = asObject(given);
      if (!args) return failure(say("protocols.arguments_not_object"));
      const tool = await scope.step("find", async () => (await toolboxOf(task)).find(name));
      if (!tool) return failure(say("protocols.no_such_tool", { name }));

      const call = `${tool.name} ${asText(args)}`;
      const answer = await task.ask(
        scope,
        { kind: "confirm", text: `Call this tool?\n\n${call}` },
        !tool.isTrusted || task.reviewsAll,
      );
      if (answer?.action === "reply") return { ...failure(say("protocols.not_called")), feedback: answer.text };
      if (answer?.action === "decline") return failure(say("protocols.declined"));
      if (!answer && !tool.isTrusted) {
        const message = say("protocols.needs_approval", { name: tool.name });
        scope.emit({ type: "warning", message });
        return failure(message);
      }
      return once(task, scope, call, async (): Promise<Outcome> => {
        const refusal = answer && refusalIfOutOfDate(task);
        if (refusal) return refusal;
        try {
          const { ok, output, notices, pictures } = await (await toolboxOf(task)).call(
            tool.name,
            args,
            task.run.user.signal,
          );
          const shown = await showPictures(task, scope, pictures);
          return { ok, output: task.keepOutput(output), images: shown.images, notices: [...notices, ...shown.notices] };
        } catch (error) {
          return { ...failure(say("protocols.call_failed")), output: messageOf(error) };
        }
      });
    },
  });
}

async function openToolbox(task: Task, moreServers: Record<string, McpServerConfig>): Promise<Toolbox> {
  const { scope } = task;
  const run = OpenRun.around(task.run);
  const { Toolbox } = await import("./toolbox.ts");
  const servers = { ...moreServers, ...run.settings.config.mcpServers };
  const toolbox = new Toolbox(servers, run.settings);
  run.onClose(() => toolbox.close());
  if (Object.keys(servers).length > 0) scope.emit({ type: "waiting", reason: "connecting to MCP servers" });
  for (const message of await toolbox.connect(run.user.signal)) scope.emit({ type: "warning", message });
  return toolbox;
}

function asObject(given: unknown): Record<string, unknown> | undefined {
  try {
    const value = typeof given === "string" ? JSON.parse(given.trim() || "{}") : (given ?? {});
    return z.record(z.string(), z.unknown()).parse(value);
  } catch {
    return undefined;
  }
}
