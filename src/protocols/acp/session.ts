import { randomUUID } from "node:crypto";
import type {
  AgentContext,
  PermissionOption,
  RequestPermissionResponse,
  SessionUpdate,
  StopReason,
} from "@agentclientprotocol/sdk";
import type { RunResult } from "../../flows/events.ts";
import type { Answer, Question } from "../../flows/user.ts";
import { numberedPlan } from "../../memory/plan.ts";
import type { RunOptions } from "../../run/options.ts";
import type { Run } from "../../run/run.ts";
import { block, fenced, message, Updates } from "./updates.ts";

const STOP_REASONS = {
  done: "end_turn",
  failed: "end_turn",
  limit: "max_turn_requests",
  interrupted: "cancelled",
} as const;
const OPTIONS: PermissionOption[] = [
  { optionId: "accept", name: "Accept", kind: "allow_once" },
  { optionId: "decline", name: "Decline", kind: "reject_once" },
  { optionId: "reply", name: "Say what to change", kind: "reject_once" },
];

/**
 * One conversation in an editor. Each prompt starts a run that follows the last. A run that needs words from the user ends the turn, and
 * takes the next prompt as the answer.
 */
export class Session {
  readonly id = randomUUID();
  #latestRun?: string;
  #running?: { stop: AbortController; ended: Promise<void> };
  #turn?: { resolve(reason: StopReason): void; reject(error: unknown): void };
  #awaitingWords?: (text: string) => void;

  constructor(
    private readonly client: AgentContext,
    private readonly start: (goal: string, options: RunOptions) => Run,
    private readonly asksUser: boolean,
  ) {}

  prompt(text: string): Promise<StopReason> {
    return new Promise((resolve, reject) => {
      if (this.#running && !this.#awaitingWords) throw new Error("The last prompt is still being worked on.");
      this.#turn = { resolve, reject };
      if (this.#awaitingWords) this.#awaitingWords(text);
      else this.#startRun(text);
      this.#awaitingWords = undefined;
    });
  }

  async cancel(): Promise<void> {
    this.#running?.stop.abort();
    await this.#running?.ended;
  }

  #startRun(text: string): void {
    const stop = new AbortController();
    const updates = new Updates();
    const ask = (question: Question & { path: string }) => this.#ask(question, updates.runningAt(question.path));
    const run = this.start(text, {
      follows: this.#latestRun,
      signal: stop.signal,
      user: this.asksUser ? { ask } : undefined,
      onEvent: (event) => {
        if (event.type === "run.started") this.#latestRun = event.run;
        for (const update of updates.of(event)) this.#send(update);
      },
    });
    const finish = ({ status }: RunResult) => this.#turn?.resolve(STOP_REASONS[status]);
    const release = () => {
      this.#running = undefined;
      this.#awaitingWords = undefined;
    };
    this.#running = { stop, ended: run.finally(release).then(finish, (error) => this.#turn?.reject(error)) };
  }

  async #ask(question: Question, runningCall?: string): Promise<Answer> {
    // In a chat, the next prompt is the feedback on an answer.
    if (question.kind === "answer" || question.kind === "interrupt") return { action: "accept" };
    if (question.kind === "question") return this.#words(question.text);

    const { title, text } = describe(question);
    const toolCallId = runningCall ?? randomUUID();
    const toolCall = { toolCallId, title, content: [block(text)] };
    if (!runningCall) this.#send({ sessionUpdate: "tool_call", ...toolCall, kind: "think", status: "pending" });
    const { outcome } = await this.client.request<RequestPermissionResponse>("session/request_permission", {
      sessionId: this.id,
      toolCall,
      options: OPTIONS,
    });
    const choice = outcome.outcome === "selected" ? outcome.optionId : "decline";
    if (!runningCall)
      this.#send({
        sessionUpdate: "tool_call_update",
        toolCallId,
        status: choice === "accept" ? "completed" : "failed",
      });
    if (choice === "reply") return this.#words("What should change?");
    return { action: choice === "accept" ? "accept" : "decline" };
  }

  #words(question: string): Promise<Answer> {
    this.#send(message(question));
    this.#turn?.resolve("end_turn");
    return new Promise((resolve) => {
      this.#awaitingWords = (text) => resolve({ action: "reply", text });
    });
  }

  #send(update: SessionUpdate): void {
    // An editor that has gone away is noticed where the connection closes.
    this.client.notify("session/update", { sessionId: this.id, update }).catch(() => {});
  }
}

function describe(question: Exclude<Question, { kind: "answer" | "interrupt" | "question" }>): {
  title: string;
  text: string;
} {
  switch (question.kind) {
    case "plan":
      return {
        title: "Follow this plan?",
        text: `${numberedPlan(question.steps)}\n\nYou can first edit ${question.file}`,
      };
    case "code":
      return { title: "Run this code?", text: fenced(question.code, question.language) };
    case "function":
      return { title: "Test this function?", text: fenced(`${question.code}\n\n${question.tests}`, "python") };
    case "output":
      return { title: "Go on from this output?", text: fenced(question.output) };
    case "confirm":
      return { title: question.text.split("\n")[0] ?? "", text: fenced(question.text) };
  }
}
