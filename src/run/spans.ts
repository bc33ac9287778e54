import type { RunEvent } from "../flows/events.ts";
import { callSpan, replyAttributes } from "../gateway/observe/call-spans.ts";
import type { Span, Tracer } from "../gateway/observe/tracer.ts";

/** What a boss has open. */
interface Frame {
  boss: Span;
  command?: Span;
  calls: Span[];
}

/** Turns a run's events into spans: a boss, its model calls and commands, and under a command any boss that it calls. */
export function traceRun(tracer: Tracer): (event: RunEvent) => void {
  const frames = new Map<string, Frame>();

  function endFrame(path: string, error?: string): void {
    const frame = frames.get(path);
    for (const span of [...(frame?.calls ?? []), frame?.command]) span?.end({}, error ?? "It did not finish.");
    frame?.boss.end({}, error);
    frames.delete(path);
  }

  return (event) => {
    const frame = frames.get(event.path);
    if (event.type === "boss.started") {
      const [, caller] = [...frames].findLast(([path]) => event.path.startsWith(`${path}/`)) ?? [];
      const attributes = {
        "gen_ai.operation.name": "invoke_agent",
        "gen_ai.agent.name": event.name,
        "gen_ai.conversation.id": event.run,
      };
      const boss = tracer.start({
        name: `invoke_agent ${event.name}`,
        attributes,
        parent: caller?.command ?? caller?.boss,
      });
      frames.set(event.path, { boss, calls: [] });
    }
    if (event.type === "boss.finished") endFrame(event.path, event.status === "done" ? undefined : event.status);
    if (event.type === "run.finished") for (const path of frames.keys()) endFrame(path, event.status);
    if (!frame) return;
    if (event.type === "command.started") {
      const attributes = {
        "gen_ai.operation.name": "execute_tool",
        "gen_ai.tool.name": event.command,
        "jarvis.replayed": event.replayed,
      };
      frame.command = tracer.start({ name: `execute_tool ${event.command}`, attributes, parent: frame.boss });
    }
    if (event.type === "command.finished") {
      frame.command?.end({}, event.status === "ok" ? undefined : event.status);
      frame.command = undefined;
    }
    if (event.type === "model.started") {
      frame.calls.push(tracer.start({ ...callSpan("chat", event.model), parent: frame.command ?? frame.boss }));
    }
    if (event.type === "model.finished") frame.calls.pop()?.end(replyAttributes({ model: event.model, ...event.call }));
  };
}
