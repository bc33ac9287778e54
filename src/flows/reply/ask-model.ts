import type { BossResult } from "../events.ts";
import { readMemory } from "../memory-reading.ts";
import { buildRequest } from "../prompt/request.ts";
import { Stop } from "../run/stop.ts";
import type { Task } from "../task.ts";
import { callModel } from "./call-model.ts";
import type { Reply, ReplyForm } from "./reply-format.ts";

const MOST_CORRECTIONS = 3;
const MOST_OVERFLOWS = 4;

/** What a boss does next: run commands, or end. */
export type Decision = (Reply & { end?: undefined }) | { end: BossResult };

export interface Asking {
  form: ReplyForm;
  /** The closing words of the last message. */
  request: string;
  /** Whether it counts towards --max-steps. */
  isTurn: boolean;
}

const ENDED_BADLY = {
  tool_calls: "The reply was a tool call, so none of it ran. Send the JSON as text.",
  length: "The reply was cut off at the token limit, so none of it ran. Send a shorter one, and do less at a time.",
  content_filter: "The provider refused to give this reply.",
};

/** Asks until there is a usable reply. An unusable one goes back with the exact error. */
export async function askModel(task: Task, asking: Asking): Promise<Decision> {
  const { run, scope, window } = task;
  // Only this process's attempts count, so that a resumed run gets new ones.
  let attempts = 0;
  let unusable: { reply: string; error: string } | undefined;
  for (;;) {
    readMemory(task);
    const call = await scope.step("model", async () => {
      if (attempts > MOST_CORRECTIONS) {
        throw new Stop("limit", `Stopped after ${attempts} unusable replies in a row. The last: ${unusable?.error}`);
      }
      const model = await run.models.forBoss(task.boss);
      const request = await buildRequest(task, model, asking, unusable);
      const call = await callModel(run, scope, model, request, asking.isTurn);
      if (call.overflow && run.overflows >= MOST_OVERFLOWS) throw new Stop("failed", call.overflow);
      if (call.reply) attempts += 1;
      return call;
    });

    if (call.overflow) {
      run.overflows += 1;
    } else if (!call.reply) {
      const end = await afterInterrupt(task);
      if (end) return { end };
    } else {
      const { content, finish_reason } = call.reply;
      const found = finish_reason === "stop" ? await asking.form.read(content) : { error: ENDED_BADLY[finish_reason] };
      if (found.error === undefined) {
        window.addReply(content);
        return found.value;
      }
      unusable = { reply: content, error: found.error };
      scope.record({ type: "reply.unusable", error: found.error });
    }
  }
}

/** A sub-boss ends, and its caller is told what the user wants instead. The top boss has no caller, and goes on. */
async function afterInterrupt({ run, scope, caller, window }: Task): Promise<BossResult | undefined> {
  const answer = await scope.step("interrupt", async () => {
    const answer = await run.user.askAfterInterrupt(scope.path);
    if (answer.action === "decline") throw new Stop("interrupted", "Interrupted.");
    return answer;
  });
  if (answer.action !== "reply") return undefined;
  if (run.user.words.at(-1) !== answer.text) run.user.words.push(answer.text);
  const summary = `The user interrupted the work, and said: ${answer.text}`;
  if (caller) return { status: "interrupted", summary, result: null };
  window.tell(summary);
  return undefined;
}
