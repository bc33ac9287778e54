import { say } from "../../common/templates.ts";
import type { BossResult } from "../events.ts";
import type { ModelCall } from "../ports.ts";
import type { Reply, ReplyFormat } from "../reply/reply-format.ts";
import { Stop } from "../stop.ts";
import type { Task } from "../task/task.ts";
import type { Asking, MemoryReading, Unusable } from "./memory-reading.ts";
import { takeNews } from "./news.ts";

const MOST_CORRECTIONS = 3;
const MOST_OVERFLOWS = 6;
const SHRINK_PER_OVERFLOW = 0.6;

/** What a boss does next: run commands, or end. */
export type Decision = (Reply & { end?: undefined }) | { end: BossResult };

/** How PlanWriter and Controller reach the model. */
export class AskModel {
  constructor(
    private readonly task: Task,
    private readonly memoryReading: MemoryReading,
    private readonly format: ReplyFormat,
  ) {}

  /** Asks until there is a usable reply. An unusable one goes back with the exact error. */
  async ask(asking: Asking): Promise<Decision> {
    const { scope, window, boss } = this.task;
    const { models, memory } = this.task.run;
    // Only this process's attempts count, so that a resumed run gets new ones.
    let attempts = 0;
    let unusable: Unusable | undefined;
    for (;;) {
      takeNews(this.task);
      const call = await scope.step("model", async (): Promise<ModelCall> => {
        if (attempts > MOST_CORRECTIONS) {
          throw new Stop("limit", `Stopped after ${attempts} unusable replies in a row. The last: ${unusable?.error}`);
        }
        const model = await models.forBoss(boss);
        const request = await this.memoryReading.read(model, asking, unusable);
        const call = await models.call(scope, model, request, asking.isTurn);
        if (call.overflow && memory.overflows >= MOST_OVERFLOWS) throw new Stop("failed", call.overflow);
        if (call.reply) attempts += 1;
        const requestBytes = call.overflow ? Buffer.byteLength(JSON.stringify(request)) : undefined;
        return { ...call, requestBytes };
      });

      if (call.overflow) {
        memory.overflows += 1;
        memory.largestRequest = Math.min(memory.largestRequest, (call.requestBytes ?? Infinity) * SHRINK_PER_OVERFLOW);
      } else if (!call.reply) {
        const end = await this.#afterInterrupt();
        if (end) return { end };
      } else {
        const { content, finish_reason } = call.reply;
        const found =
          finish_reason === "stop"
            ? await this.format[asking.form].read(content)
            : { error: say(`reply.${finish_reason}`) };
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
  async #afterInterrupt(): Promise<BossResult | undefined> {
    const { scope, caller, window } = this.task;
    const { user } = this.task.run;
    const answer = await scope.step("interrupt", async () => {
      const answer = await user.askAfterInterrupt(scope.path);
      if (answer.action === "decline") throw new Stop("interrupted", "Interrupted.");
      return answer;
    });
    if (answer.action !== "reply") return undefined;
    if (user.words.at(-1) !== answer.text) user.words.push(answer.text);
    const summary = say("user.interrupted", answer);
    if (caller) return { status: "interrupted", summary, result: null };
    window.tell(summary);
    return undefined;
  }
}
