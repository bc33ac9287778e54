import type { RunEvent, Usage } from "../../flows/events.ts";
import type { Answer, Question, User } from "../../flows/user.ts";
import type { AnswerReview } from "../answer-review.ts";
import { commandNotice, isFinalAnswer, toAnswer, wantsDiff } from "../answers.ts";
import { formatDuration, formatUsage } from "../format.ts";
import { Narrator } from "../narrator.ts";
import { hang, shown } from "../text/layout.ts";
import { bold, cyan, dim, yellow } from "../text/style.ts";
import { editQuestion, isEditable } from "./edit-question.ts";
import { openEditor } from "./editor.ts";
import { wordsFor } from "./question-words.ts";
import type { Row } from "./screen.tsx";
import type { Scene, Terminal } from "./terminal.ts";
import { treeRows } from "./tree-rows.ts";

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

/** What the keys can do to a run. */
export interface Controls {
  say(text: string): void;
  interrupt(): void;
  exit(): void;
}

interface OpenQuestion {
  question: Question & { path: string };
  wasEdited?: boolean;
  hasChanges?: boolean;
  resolve(answer: Answer): void;
}

/** One run at a terminal: it shows the events, and is the run's user. */
export class RunScene implements Scene, User {
  readonly #narrator: Narrator;
  readonly #startedAt = Date.now();
  #usage?: Usage;
  #open?: OpenQuestion;
  /** Whether Ctrl+C has been pressed once, so that the next press exits. */
  #isArmed = false;
  #isEditing = false;
  /** Lines that were typed while the changes were being read. They are meant for the question that follows. */
  #early?: string[];

  constructor(
    private readonly terminal: Terminal,
    private readonly controls: Controls,
    private readonly review: AnswerReview,
  ) {
    this.#narrator = new Narrator(terminal);
  }

  onEvent(event: RunEvent): void {
    if (event.type === "model.finished") this.#usage = event.usage;
    this.#narrator.event(event);
    this.terminal.refresh();
  }

  async ask(question: Question & { path: string }, signal: AbortSignal): Promise<Answer> {
    this.#narrator.question(question);
    const hasChanges = isFinalAnswer(question) && (await this.#showChanges());
    signal.throwIfAborted();
    this.terminal.refresh();
    const withdraw = () => (this.#open = undefined);
    signal.addEventListener("abort", withdraw);
    const answer = new Promise<Answer>((resolve) => (this.#open = { question, hasChanges, resolve }));
    const early = this.#early?.join("\n");
    this.#early = undefined;
    if (early) this.onEnter(early);
    return answer.finally(() => signal.removeEventListener("abort", withdraw));
  }

  rows(width: number, height: number): Row[] {
    const { root } = this.#narrator.tree;
    const elapsed = Date.now() - this.#startedAt;
    const meter = dim(
      [formatDuration(elapsed), this.#usage && formatUsage(this.#usage, true)].filter(Boolean).join(" · "),
    );
    if (this.#open) {
      const lane = this.#narrator.tree.at(this.#open.question.path)?.lane;
      const ask = `${lane ? `[${lane}] ` : ""}${bold(wordsFor(this.#open.question).ask)}`;
      return [meter, ...hang(yellow("? "), ask, width).split("\n")].slice(-height);
    }
    const spinner = SPINNER.charAt(Math.floor(elapsed / 120) % SPINNER.length);
    const gap = height > 10 ? [""] : [];
    const room = height - 1 - gap.length;
    const tree = root ? treeRows(root, width, room, spinner) : [`${cyan(spinner)} Starting`].slice(0, room);
    return [...gap, ...tree, meter];
  }

  keys(): string[] {
    const keys = this.#open
      ? wordsFor(this.#open.question, this.#open.hasChanges).keys
      : ["type to steer", "Ctrl+G edits the plan"];
    return [...keys, ...(this.#isArmed ? ["Ctrl+C again exits"] : this.#open ? [] : ["Ctrl+C interrupts"])];
  }

  onEnter(text: string): void {
    const notice = commandNotice(this.#open?.question, text);
    if (this.#early) this.#early.push(...(text ? [text] : []));
    else if (wantsDiff(this.#open?.question, text)) this.onMore();
    else if (notice) this.#warn(notice);
    else if (this.#open) this.#answer(this.#open, toAnswer(this.#open.question, text));
    else if (text) this.controls.say(text);
  }

  onMore(): void {
    void this.review.whole().then((diff) => this.terminal.print(`\n${diff}\n`));
  }

  onInterrupt(): void {
    if (this.#isEditing) return;
    if (this.#isArmed) this.controls.exit();
    else if (!this.#open) this.controls.interrupt();
    this.#isArmed = true;
  }

  onEdit(): void {
    if (this.#isEditing) return;
    this.#isEditing = true;
    this.terminal
      .lend(() => this.#edit())
      .catch((error: Error) => this.#warn(error.message))
      .finally(() => (this.#isEditing = false));
  }

  async #showChanges(): Promise<boolean> {
    this.#early = [];
    const changes = await this.review.short(this.terminal.columns);
    if (changes) this.terminal.print(changes);
    return changes !== "";
  }

  async #edit(): Promise<void> {
    const open = this.#open;
    const planFile = this.#narrator.tree.root?.planFile;
    if (!open || !isEditable(open.question)) return this.#warn(planFile ? await openEditor(planFile) : "No plan yet.");
    const { path } = open.question;
    const edited = await editQuestion(open.question);
    if (typeof edited === "string") return this.#warn(edited);
    open.question = { ...edited, path };
    open.wasEdited = true;
    if (edited.kind === "plan") this.#narrator.plan(path, edited.steps, edited.file, true);
    else this.#narrator.question(open.question);
  }

  #answer({ question, wasEdited, resolve }: OpenQuestion, answer: Answer): void {
    this.#open = undefined;
    this.#isArmed = false;
    if (answer.action === "reply") this.terminal.print(this.#narrator.transcript.said(answer.text));
    if (isFinalAnswer(question) && answer.action === "decline")
      this.review.isRefused = this.#narrator.outcome.isRefused = true;
    const isEdit = wasEdited && answer.action === "accept" && "code" in question;
    resolve(
      isEdit
        ? { action: "edit", code: question.code, tests: "tests" in question ? question.tests : undefined }
        : answer,
    );
  }

  #warn(problem?: string): void {
    if (problem) this.terminal.print(this.#narrator.transcript.line(yellow("! "), shown(problem)));
  }
}
