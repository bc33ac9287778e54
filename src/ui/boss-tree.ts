import type { RunEvent } from "../flows/events.ts";
import { type Draft, draftOf } from "../flows/reply/draft.ts";
import type { PlanStep } from "../memory/plan.ts";

export interface BossNode {
  name: string;
  goal: string;
  parent?: BossNode;
  /** Those still at work. */
  children: BossNode[];
  depth: number;
  /** Which of several parallel goals it works on, such as "2". */
  lane?: string;
  steps: PlanStep[];
  /** The index of the step in hand, where a boss has said. Otherwise it is the first that is not done. */
  current?: number;
  planFile?: string;
  command?: RunningCommand;
  /** What it is doing or waiting for, in words. */
  activity?: string;
  /** The reply that is streaming in. */
  draft?: Draft;
}

export interface RunningCommand {
  name: string;
  args: Record<string, unknown>;
  snippet?: { language: string; code: string };
  tail: string;
  figures: string[];
  /** Whether the command is a boss, which has events of its own. */
  isBoss?: boolean;
}

/** The bosses at work, as the events so far leave them. */
export class BossTree {
  readonly #nodes = new Map<string, BossNode>();
  root?: BossNode;

  /** The boss at a path, or the nearest one above it. */
  at(path: string): BossNode | undefined {
    const above = path.slice(0, Math.max(0, path.lastIndexOf("/")));
    return this.#nodes.get(path) ?? (above ? this.at(above) : undefined);
  }

  apply(event: RunEvent): void {
    if (event.type === "boss.started") this.#add(event);
    const node = this.#nodes.get(event.path);
    if (!node) return;
    if (/^(model|command)\.|^waiting$/.test(event.type)) node.draft = undefined;
    switch (event.type) {
      case "boss.finished":
        this.#nodes.delete(event.path);
        if (node.parent) node.parent.children = node.parent.children.filter((child) => child !== node);
        break;
      case "plan.changed":
      case "plan.edited":
        node.current = indexOfText(event.steps, node.steps[node.current ?? -1]?.text);
        node.steps = event.steps;
        node.planFile = event.file;
        break;
      case "step.started":
        if (this.root) this.root.current = indexOfText(this.root.steps, event.text);
        break;
      case "command.started":
        node.command = runningCommand(event.command, event.args);
        break;
      case "command.finished":
        node.command = undefined;
        node.activity = undefined;
        break;
      case "code.output":
        if (node.command) node.command.tail = event.tail;
        node.activity = undefined;
        break;
      case "figure.saved":
        node.command?.figures.push(event.file);
        break;
      case "model.started":
        node.activity = event.schema?.endsWith("_plan") ? "Planning" : "Thinking";
        break;
      case "model.output":
        node.draft = draftOf(event.text, !node.parent || node.parent.command?.args.final === true);
        node.activity = "Writing";
        break;
      case "model.finished":
        node.activity = undefined;
        break;
      case "waiting":
        node.activity = `Waiting: ${event.reason}`;
        break;
      case "progress":
        node.activity = event.message;
        break;
    }
  }

  #add({ path, name, goal }: RunEvent & { type: "boss.started" }): void {
    const parent = this.at(path);
    const lane = laneOf(path);
    const node = { name, goal, parent, lane, children: [], depth: parent ? parent.depth + 1 : 0, steps: [] };
    this.#nodes.set(path, node);
    parent?.children.push(node);
    parent?.children.sort((a, b) => (a.lane ?? "").localeCompare(b.lane ?? "", "en", { numeric: true }));
    if (parent?.command?.name === name) parent.command.isBoss = true;
    this.root ??= node;
  }
}

function indexOfText(steps: PlanStep[], text?: string): number | undefined {
  const index = steps.findIndex((step) => step.text === text && !step.done);
  return index < 0 ? undefined : index;
}

function laneOf(path: string): string | undefined {
  const numbers = [...path.matchAll(/\/parallel#\d+\/[\w-]+#(\d+)/g)].map(([, number]) => number);
  return numbers.join(".") || undefined;
}

function runningCommand(name: string, given: unknown): RunningCommand {
  const args = (given ?? {}) as Record<string, unknown>;
  const language = typeof args.language === "string" ? args.language : "python";
  return {
    name,
    args,
    snippet: typeof args.code === "string" ? { language, code: args.code } : undefined,
    tail: "",
    figures: [],
  };
}
