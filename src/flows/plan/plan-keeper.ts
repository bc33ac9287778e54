import { clip } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { describeEdit, type PlanLine, type PlanStep } from "../../memory/plan.ts";
import type { PlanFile } from "../../memory/plan-file.ts";
import type { Masking } from "../ports.ts";
import type { Scope } from "../scope.ts";
import { KnownPlan } from "./known-plan.ts";

const LONGEST_EDIT_NOTE = 1500;

/** Plans as the user saved them: a boss's own, and by their paths those of the bosses above it. */
export interface Edits {
  plan?: PlanLine[];
  above?: Record<string, PlanLine[]>;
}

/** What the journal keeps of writing a draft to the file. */
export interface SavedPlan {
  /** The file as the user had saved it meanwhile. */
  edited?: PlanLine[];
  /** Whether the draft took the place of the user's lines too. */
  isAlone?: boolean;
}

/** Owns, for one call of a boss, its plan's file and what its model knows of every plan that binds it. */
export class PlanKeeper {
  /** Those of the bosses above it from the top down, then its own. */
  readonly #known: Map<PlanKeeper, KnownPlan>;
  /** For the whole run: by file, each sub-boss's plan as its last call left it, and the remarks that views were told of. */
  readonly #run: { ended: Map<string, KnownPlan>; remarks: Set<string> };

  constructor(
    readonly file: PlanFile,
    private readonly scope: Scope,
    private readonly secrets: Masking,
    private readonly tellModel: (news: string) => void,
    above?: PlanKeeper,
  ) {
    this.#known = new Map([...(above ? above.#known : []), [this, new KnownPlan()]]);
    this.#run = above ? above.#run : { ended: new Map(), remarks: new Set() };
  }

  get own(): KnownPlan {
    return this.#known.get(this) ?? new KnownPlan();
  }

  /** From the top boss's plan down to its own. */
  get binding(): { boss: string; known: KnownPlan }[] {
    return [...this.#known].map(([{ file }, known]) => ({ boss: file.boss, known }));
  }

  /** The user may have saved the file after the boss's last call ended, and this call is about to write over it. */
  lateEditInWords(): string[] {
    const ended = this.#run.ended.get(this.file.path);
    if (!ended) return [];
    const lines = this.scope.check("late", this.scope.isPast("open"), () => {
      const file = this.#read();
      // A process that was killed as it began this call has left the file with no lines.
      return file?.length && ended.isEditedIn(file) ? file : undefined;
    });
    return lines ? ended.edited(lines).usersPartInWords(this.file.boss) : [];
  }

  /** Takes these steps for the user's own. */
  adopt(steps: PlanStep[]): void {
    this.#known.set(this, new KnownPlan(steps));
  }

  /** Says whether the user saved the file while the model was planning. Their steps are kept either way. */
  async save(draft: PlanStep[]): Promise<boolean> {
    const redraft = (edited?: PlanLine[]) => {
      if (!edited) return this.own.redrafted(draft);
      // The model wrote its draft without knowing what the user has just ruled out.
      const known = this.own.edited(edited);
      return known.redrafted(draft.filter(({ text }) => ![...known.removed, ...known.ticked].includes(text)));
    };
    const { edited, isAlone } = await this.scope.step("plan", (): SavedPlan => {
      const file = this.#read();
      // A process that was killed before it recorded this step has left its own draft there.
      const edited = file?.length && this.own.isEditedIn(file) && redraft().isEditedIn(file) ? file : undefined;
      this.file.write(redraft(edited).lines);
      return { edited };
    });
    this.#change("written", isAlone ? redraft().with(draft) : redraft(edited));
    if (edited) this.tellModel(say("plan.edited_meanwhile"));
    return edited !== undefined;
  }

  async tick(indexes: number[], scope: Scope): Promise<void> {
    const { steps, lines } = this.own;
    await scope.step("tick", () => this.file.tick(steps, indexes));
    const ticked = indexes.map((index) => steps[index]);
    this.#change(
      "ticked",
      this.own.with(lines.map((line) => (ticked.includes(line) ? { ...line, done: true } : line))),
    );
  }

  /** What was saved after its model was last asked, if anything. */
  unseenEdits(): Edits | undefined {
    const edited = [...this.#known].flatMap(([owner, known]) => {
      const lines = owner.#read();
      return known.isEditedIn(lines) ? { owner, lines } : [];
    });
    if (edited.length === 0) return undefined;
    const above = edited.filter(({ owner }) => owner !== this).map(({ owner, lines }) => [owner.scope.path, lines]);
    return { plan: edited.find(({ owner }) => owner === this)?.lines, above: Object.fromEntries(above) };
  }

  /** Tells its model of them. A boss above is told at its own next request. */
  takeEdits({ plan, above = {} }: Edits): void {
    for (const [owner, known] of this.#known) {
      const lines = owner === this ? plan : above[owner.scope.path];
      if (!lines) continue;
      const changes = describeEdit(known.lines, lines).map((change) => `- ${change}`);
      const facts = { changes: clip(changes.join("\n"), LONGEST_EDIT_NOTE), boss: owner.file.boss };
      this.tellModel(say(owner === this ? "plan.edited" : "plan.edited_above", facts));
      if (owner === this) this.#change("edited", known.edited(lines));
      else this.#known.set(owner, known.edited(lines));
      this.#announceRemarks(lines);
    }
  }

  /** A sub-boss's plan ends with its call. Gives what the user wrote in it, which holds for whoever comes next. */
  end(): string[] {
    this.#run.ended.set(this.file.path, this.own);
    return this.own.usersPartInWords(this.file.boss);
  }

  #change(cause: "written" | "ticked" | "edited", plan: KnownPlan): void {
    this.#known.set(this, plan);
    this.scope.record({ type: "plan.changed", cause, file: this.file.path, steps: plan.steps });
  }

  /** Views show steps alone, so the user could not otherwise tell that a remark was read. */
  #announceRemarks(lines: PlanLine[]): void {
    for (const { text, isRemark } of lines) {
      if (!isRemark || this.#run.remarks.has(text)) continue;
      this.#run.remarks.add(text);
      if (!this.scope.isPast("model")) this.scope.emit({ type: "notice", message: `Passed on with the plan: ${text}` });
    }
  }

  #read(): PlanLine[] | undefined {
    return this.secrets.maskDeep(this.file.readWhole());
  }
}
