import type { RunEvent } from "../flows/events.ts";
import type { Question } from "../flows/user.ts";
import { formatPlan, type PlanStep } from "../memory/plan.ts";
import { BossTree } from "./boss-tree.ts";
import { answerOf } from "./format.ts";
import { Outcome } from "./outcome.ts";
import { inlinePicture } from "./pictures.ts";
import { bold, yellow } from "./text/style.ts";
import { Transcript } from "./transcript.ts";

const MOST_PICTURES = 6;

/** Where finished text goes. */
export interface Page {
  readonly columns: number;
  print(text: string): void;
}

/** Tells a run on a page, from its events and questions, and tells nothing twice. */
export class Narrator {
  readonly tree = new BossTree();
  readonly outcome = new Outcome();
  readonly #shownPlans = new Map<string, string>();
  /** What reviews have shown of each boss's current command. */
  readonly #seen = new Map<string, Set<string>>();
  #shownAnswer?: string;

  constructor(
    private readonly page: Page,
    private readonly isWhole = false,
  ) {}

  event(event: RunEvent): void {
    this.outcome.apply(event);
    const isStart = event.type === "boss.started";
    if (isStart) this.tree.apply(event);
    if (!event.replayed) this.#tell(event);
    if (!isStart) this.tree.apply(event);
  }

  /** Shows what is to be reviewed, whole. */
  question(question: Question & { path: string }): void {
    const whole = new Transcript(this.page.columns, true);
    const { path } = question;
    const node = this.tree.at(path);
    const heading = (text: string) => whole.line(yellow("? "), bold(text), node);
    const seen = this.#seen.get(path) ?? new Set();
    this.#seen.set(path, seen);
    switch (question.kind) {
      case "plan":
        this.plan(path, question.steps, question.file);
        break;
      case "code":
        seen.add("code");
        this.#print(heading(`Code to run (${question.language})`), whole.code(question.code, question.language, node));
        break;
      case "function":
        seen.add("code");
        this.#print(heading("Function"), whole.code(question.code, "python", node));
        this.#print(heading("Its tests"), whole.code(question.tests, "python", node));
        break;
      case "output":
        seen.add("output");
        this.#print(heading(question.ok ? "Output" : "It failed"), whole.output(question.output.trimEnd(), node));
        break;
      case "answer":
        if (question.text !== this.#shownAnswer) this.#print(whole.answer(question.text));
        this.#shownAnswer = question.text;
        break;
      case "question":
      case "confirm":
        this.#print(heading(`${node?.name ?? "Jarvis"} asks`), whole.answer(question.text));
    }
  }

  /** Shows a plan, unless it is the one last shown for that boss. */
  plan(path: string, steps: PlanStep[], file: string, isEdit = false): void {
    if (this.#shownPlans.get(path) === formatPlan(steps)) return;
    this.#shownPlans.set(path, formatPlan(steps));
    const node = this.tree.at(path);
    const title = `Plan${node?.parent ? ` of ${node.name}` : ""}${isEdit ? ", as edited" : ""}`;
    this.#print(this.transcript.plan(title, steps, file));
  }

  get transcript(): Transcript {
    return new Transcript(this.page.columns, this.isWhole);
  }

  #tell(event: RunEvent): void {
    const { path } = event;
    const node = this.tree.at(path);
    this.#print(this.transcript.event(event, node));
    switch (event.type) {
      case "plan.changed":
        if (event.cause === "written") this.#shownPlans.delete(path);
        if (event.cause === "edited" || (event.cause === "written" && (this.isWhole || !node?.parent)))
          this.plan(path, event.steps, event.file, event.cause === "edited");
        break;
      case "plan.edited":
        this.plan(path, event.steps, event.file, true);
        break;
      case "command.finished":
        if (node?.command) this.#print(this.transcript.command(node.command, event, node, this.#seen.get(path)));
        this.#draw(node?.command?.figures ?? []);
        this.#seen.delete(path);
        break;
      case "answer":
        this.#shownAnswer = event.text;
        if (event.final) this.#draw(this.outcome.written);
        break;
      case "run.finished":
        if (event.status !== "done" || !this.#shownAnswer) this.#draw(this.outcome.written);
        this.#print(this.transcript.ending(event.run, event, this.outcome, this.#shownAnswer === answerOf(event)));
    }
  }

  #draw(files: string[]): void {
    let room = process.stdout.isTTY ? MOST_PICTURES : 0;
    for (const file of files) {
      const picture = room > 0 ? inlinePicture(file, this.page.columns) : undefined;
      if (picture) room -= 1;
      this.#print(picture);
    }
  }

  #print(...texts: (string | undefined)[]): void {
    for (const text of texts) if (text) this.page.print(text);
  }
}
