import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { say } from "./common/templates.ts";
import type { Answer, Question, User } from "./flows/user.ts";
import { type ChatRequest, type Model, textOf } from "./gateway/model.ts";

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
  const unused = () => [...left].filter(([, replies]) => replies.length > 0).map(([name]) => name);
  const failure = (problem: string) =>
    new Error([...slipsIn(requests), `The scripted model has ${problem}.`].join("\n"));
  return {
    id: "scripted",
    requests,
    async chat(request) {
      requests.push(request);
      const name = request.response_format?.json_schema?.name ?? "text";
      const next = left.get(name)?.shift();
      if (next === undefined) {
        const others = left.has(name) || unused().length === 0 ? "" : `. It has replies for: ${unused().join(", ")}`;
        throw failure(`no reply left for "${name}"${others}`);
      }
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
      if (unused().length > 0) throw failure(`unused replies for: ${unused().join(", ")}`);
    },
  };
}

/** A reply that cannot be used is asked for again, which puts the script out of step. The next request says why. */
function slipsIn(requests: ChatRequest[]): string[] {
  const leads = [true, false].map((hasResults) => say("reply.unusable", { hasResults, error: "" }));
  return requests.flatMap(({ messages, response_format }) => {
    const text = messages.slice(-1).map(textOf).join("");
    const lead = leads.find((each) => text.includes(each));
    const cause = lead && text.slice(text.lastIndexOf(lead) + lead.length).split("\n\n")[0];
    return cause ? `A scripted reply for "${response_format?.json_schema?.name}" could not be used: ${cause}` : [];
  });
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

const homes: string[] = [];

/** A new folder for `run`'s option `home`, which keeps a test out of ~/.jarvis. It is removed when the process ends. */
export function tempHome(): string {
  if (homes.length === 0) process.once("exit", removeHomes);
  const home = realpathSync(mkdtempSync(join(tmpdir(), "jarvis-home-")));
  homes.push(home);
  return home;
}

function removeHomes(): void {
  for (const home of homes) rmSync(home, { recursive: true, force: true, maxRetries: 3 });
}
