import type { Answer, Question, User } from "./flows/user.ts";
import type { ChatRequest, Model } from "./gateway/model.ts";

/** Text is sent as it is, and an object as JSON. */
type ScriptedReply = string | object | ((request: ChatRequest) => string | object | Promise<string | object>);

export interface ScriptedModel extends Model {
  readonly requests: ChatRequest[];
  /** Throws if a reply was never asked for. */
  assertDone(): void;
}

/**
 * A model that gives the replies listed under each schema's name, such as "coder_commands", in order. Calls with no
 * schema take those under "text". A call that the script does not expect fails the run.
 */
export function scriptedModel(script: Record<string, ScriptedReply[]>): ScriptedModel {
  const left = new Map(Object.entries(script).map(([name, replies]) => [name, [...replies]]));
  const requests: ChatRequest[] = [];
  return {
    id: "scripted",
    requests,
    async chat(request) {
      requests.push(request);
      const name = request.response_format?.json_schema?.name ?? "text";
      const next = left.get(name)?.shift();
      if (next === undefined) throw new Error(`The scripted model has no reply left for "${name}".`);
      const reply = typeof next === "function" ? await next(request) : next;
      const content = typeof reply === "string" ? reply : JSON.stringify(reply);
      return {
        model: "scripted",
        content,
        finish_reason: "stop",
        usage: { prompt_tokens: 0, completion_tokens: 0 },
        cost: 0,
      };
    },
    assertDone() {
      const unused = [...left].filter(([, replies]) => replies.length > 0).map(([name]) => name);
      if (unused.length > 0) throw new Error(`The scripted model has unused replies for: ${unused.join(", ")}.`);
    },
  };
}

type ScriptedAnswer = Answer | ((question: Question) => Answer | Promise<Answer>);

export interface ScriptedUser extends User {
  readonly questions: Question[];
  /** Throws if an answer was never asked for. */
  assertDone(): void;
}

/** A user who gives these answers in order. One question more fails the run. */
export function scriptedUser(answers: ScriptedAnswer[]): ScriptedUser {
  const questions: Question[] = [];
  return {
    questions,
    async ask(question) {
      const answer = answers[questions.push(question) - 1];
      if (!answer) throw new Error(`The scripted user has no answer left for a question of kind "${question.kind}".`);
      return typeof answer === "function" ? answer(question) : answer;
    },
    assertDone() {
      const unused = answers.length - questions.length;
      if (unused > 0) throw new Error(`The scripted user has ${unused} unused answers.`);
    },
  };
}
