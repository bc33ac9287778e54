import { clip, oneLine } from "../common/clip.ts";
import type { RunEvent, RunResult } from "../flows/events.ts";
import type { PlanStep } from "../memory/plan.ts";
import type { BossNode, RunningCommand } from "./boss-tree.ts";
import { isToldElsewhere, titleOf } from "./command-words.ts";
import { answerOf, formatUsage, resumeHint } from "./format.ts";
import type { Outcome } from "./outcome.ts";
import { highlight } from "./text/highlight.ts";
import { block, fewLines, hang, shortPath, shown, truncate } from "./text/layout.ts";
import { markdown } from "./text/markdown.ts";
import { bold, cyan, dim, green, red, yellow } from "./text/style.ts";

const SHORT = { codeLines: 16, outputLines: 10, outputBytes: 2000, listed: 12 };
const PYTEST_DOTS = /^[.FEsx]+ +\[ *\d+%\]\n/gm;

/** The text of finished work, which scrolls away. `isWhole` leaves nothing out. */
export class Transcript {
  constructor(
    private readonly width: number,
    private readonly isWhole = false,
  ) {}

  /** `node` is the boss that the event comes from, as it stood before the event. */
  event(event: RunEvent, node?: BossNode): string | undefined {
    switch (event.type) {
      case "run.started": {
        const facts = `${event.resumed ? "Resuming run" : "Run"} ${event.run} · ${event.model}`;
        return `${this.line(cyan("◆ "), bold(this.#brief(event.goal)))}\n${this.line("  ", dim(shown(facts)))}`;
      }
      case "boss.started":
        return node?.parent && this.line(cyan("▸ "), `${bold(`${node.name}:`)} ${this.#brief(event.goal)}`, node, -1);
      case "boss.finished":
        return node?.parent && this.line(mark(event.status === "done"), this.#brief(event.summary), node, -1);
      case "function.saved":
        return this.line(green("✓ "), `Saved ${bold(shown(event.name))} in the library`, node);
      case "reply.unusable":
        return this.line(yellow("! "), `The model's reply could not be used: ${this.#brief(event.error)}`, node);
      case "answer":
        return this.answer(event.text);
      case "user.said":
        return this.said(event.text);
      case "warning":
        return this.line(yellow("! "), shown(event.message), node);
      case "notice":
        return this.line("  ", dim(shown(event.message)), node);
      default:
        return undefined;
    }
  }

  /** The path is left whole, so that it can be copied. */
  plan(title: string, steps: PlanStep[], file: string): string {
    const lines = steps.flatMap(({ text, done, details = [] }, index) => [
      hang(`  ${dim(`${index + 1}.`)} ${done ? green("✓ ") : ""}`, shown(text), this.width),
      ...details.map((detail) => hang("     ", shown(detail), this.width)),
    ]);
    return ["", `${bold(title)}  ${dim(shortPath(file))}`, ...lines, ""].join("\n");
  }

  /** `seen` holds "code" and "output" once a review has shown them. */
  command(
    command: RunningCommand,
    event: RunEvent & { type: "command.finished" },
    node?: BossNode,
    seen?: Set<string>,
  ) {
    const isOk = event.status === "ok";
    if (isToldElsewhere(command) || (isOk && ["save_code", "ask_user"].includes(command.name))) return undefined;
    const { snippet, args } = command;
    const notices = event.notices.filter((notice) => !command.figures.some((file) => notice.endsWith(file)));
    const printed = command.name === "write_code" ? event.output.replace(PYTEST_DOTS, "") : event.output;
    const output = [printed.trimEnd(), ...notices].filter(Boolean).join("\n");
    const parts = [
      this.line(mark(isOk), shown(titleOf(command)), node),
      snippet && !seen?.has("code") && this.code(snippet.code, snippet.language, node),
      this.isWhole && typeof args.tests === "string" && this.code(`\n${args.tests}`, "python", node),
      output && !seen?.has("output") && this.output(output, node),
      ...command.figures.map((file) => `${margin(node)}  Plot: ${shortPath(file)}`),
    ];
    return parts.filter(Boolean).join("\n");
  }

  code(code: string, language: string, node?: BossNode): string {
    const gutter = margin(node) + dim("  │ ");
    if (this.isWhole) return block(gutter, highlight(code.trimEnd(), language), this.width);
    const lines = fewLines(highlight(code.trimEnd(), language), SHORT.codeLines).split("\n");
    return lines.map((line) => truncate(gutter + line, this.width)).join("\n");
  }

  output(output: string, node?: BossNode): string {
    const text = this.isWhole ? output : clip(fewLines(output, SHORT.outputLines), SHORT.outputBytes);
    return block(`${margin(node)}    `, dim(shown(text)), this.width);
  }

  answer(text: string): string {
    return `\n${markdown(text, this.width)}\n`;
  }

  said(text: string): string {
    return this.line(cyan("› "), shown(this.isWhole ? text : fewLines(text, SHORT.outputLines)));
  }

  ending(id: string, result: RunResult, outcome: Outcome, isAnswerShown: boolean): string {
    const isDone = result.status === "done";
    const lists = outcome.lists.map(([label, items]) => {
      const listed = this.isWhole ? items : items.slice(0, SHORT.listed);
      const more = items.length > listed.length ? ` and ${items.length - listed.length} more` : "";
      return `  ${dim(`${label}:`)} ${listed.map(shortPath).join(", ")}${more}`;
    });
    return [
      ...(isDone && !isAnswerShown ? [this.answer(answerOf(result))] : []),
      outcome.isRefused
        ? this.line(mark(false), "The answer was not accepted.")
        : this.line(mark(isDone), isDone ? bold("Done") : shown(result.summary)),
      ...lists,
      this.line("  ", dim(formatUsage(result.usage))),
      ...(result.resumable ? [resumeHint(id, result)] : []),
    ].join("\n");
  }

  line(lead: string, text: string, node?: BossNode, shift = 0): string {
    return hang(`${margin(node, shift)}${lead}${node?.lane ? dim(`[${node.lane}] `) : ""}`, text, this.width);
  }

  #brief(text: string): string {
    return shown(this.isWhole ? text : oneLine(text, 240));
  }
}

function margin(node?: BossNode, shift = 0): string {
  return "  ".repeat(Math.min(4, Math.max(0, (node?.depth ?? 0) + shift)));
}

function mark(isOk: boolean): string {
  return isOk ? green("✓ ") : red("✗ ");
}
