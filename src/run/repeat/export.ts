import { readFileSync } from "node:fs";
import { assetPath } from "../../common/assets.ts";
import { oneLine } from "../../common/clip.ts";
import { UsageError } from "../../common/errors.ts";
import { render } from "../../common/templates.ts";
import { sourcesNamedIn } from "../../interpreter/named-sources.ts";
import { runTool, type Watching } from "../../interpreter/python-tools.ts";
import { modulesOf } from "../../library/helpers.ts";
import { withAllUsed } from "../../library/library.ts";
import { scriptBlock } from "../../library/source.ts";
import type { OpenLibrary } from "../open-library.ts";
import type { PastRun } from "./past-run.ts";
import { tmpPattern } from "./relocate.ts";
import { refusal, type Step, stepsOf } from "./steps.ts";

/** A run's code as plain Python that needs no Jarvis. */
export interface Standalone {
  goal: string;
  dependencies: string[];
  /** The helpers and saved functions that the cells need, if they need any. */
  setup: string;
  cells: string[];
}

export async function standalone(
  past: PastRun,
  opened: OpenLibrary,
  isNotebook: boolean,
  watching?: Watching,
): Promise<Standalone> {
  const { library } = opened;
  const steps = await stepsOf(past, opened);
  const obstacle = steps.map((step) => obstacleIn(step, past)).find(Boolean);
  if (obstacle) throw refusal(past, obstacle);
  const sources = [...sourcesNamedIn(steps.map(({ code }) => code).join("\n"), past.options.cwd)];
  const modules = sources.filter(([path]) => path.endsWith(".py")).map(([, code]) => code);
  const words = [...steps.map(({ code }) => code), ...modules].flatMap(
    (code) => (/\blibrary\b/.test(code) && code.match(/\w+/g)) || [],
  );
  const used = withAllUsed(await opened.functions(), words);
  const functions = Object.fromEntries(used.flatMap(({ name }) => modulesOf(library.folder, name)));
  const lanes = steps.map(({ lane }) => lane);
  // Bosses that ran side by side now run one after another, each from where it first began.
  const place = (index: number) => (lanes[index] ? lanes.indexOf(lanes[index]) : index);
  const snippets = [...lanes.keys()].sort((a, b) => place(a) - place(b)).map((index) => steps[index]);
  const helpers = readFileSync(assetPath("runtime/library_tools/export_helpers.py"), "utf8");
  const driver = readFileSync(assetPath("runtime/driver.bash"), "utf8");
  const request = {
    snippets,
    functions,
    modules,
    helpers,
    driver,
    is_notebook: isNotebook,
    plots: past.figures.length > 0,
  };
  type Answer = Omit<Standalone, "goal"> & { gone: string[]; obstacle?: string };
  const { answer, output } = await runTool<Answer>(await opened.interpreter(), "standalone", request, watching);
  if (!answer) throw new Error(`The export failed: ${output}`);
  if (answer.obstacle) throw refusal(past, answer.obstacle);
  const [gone] = answer.gone;
  if (gone) throw new UsageError(`The run uses ${gone}, which is gone or broken. Try \`jarvis lib restore ${gone}\`.`);
  const declared = used.flatMap(({ dependencies }) => dependencies);
  const isDeclared = (name: string) => declared.some((each) => each.split(/[^\w.-]/)[0]?.toLowerCase() === name);
  const dependencies = [...new Set([...declared, ...answer.dependencies.filter((name) => !isDeclared(name))])].sort();
  return { goal: past.goal, dependencies, setup: answer.setup, cells: answer.cells };
}

function obstacleIn({ language, ending, hadDied, code, number }: Step, past: PastRun): string | undefined {
  if (language === "python" && (ending === "dies" || hadDied))
    return `Python died at snippet ${number}, which one script cannot live through. \`jarvis replay\` can`;
  return code.search(tmpPattern(past)) >= 0 ? `snippet ${number} names the run's temporary folder` : undefined;
}

export function asScript({ goal, dependencies, setup, cells }: Standalone): string {
  const about = goal.split(/\r\n?|\n/).map((line) => `# > ${line.replaceAll("\0", "")}`.trimEnd());
  const head = `${scriptBlock(dependencies)}\n# Exported from Jarvis. Run it in the folder that holds its inputs.\n${about.join("\n")}`;
  return `${[head, setup, ...cells].filter(Boolean).join("\n\n\n")}\n`;
}

export function asNotebook({ goal, dependencies, setup, cells }: Standalone): string {
  const code = (text: string) => ({ cell_type: "code", execution_count: null, outputs: [], text });
  const needs = dependencies.length > 0 ? `\n\nIt needs: \`${dependencies.join("`, `")}\`` : "";
  const about = { cell_type: "markdown", text: `${goal.replace(/^/gm, "    ")}\n\nExported from Jarvis.${needs}` };
  const all = [about, ...[setup, ...cells].filter(Boolean).map(code)];
  const notebook = {
    cells: all.map(({ text, ...cell }, index) => ({
      ...cell,
      id: `cell-${index}`,
      metadata: {},
      source: text.split(/(?<=\n)/),
    })),
    metadata: {
      kernelspec: { name: "python3", display_name: "Python 3", language: "python" },
      language_info: { name: "python" },
    },
    nbformat: 4,
    nbformat_minor: 5,
  };
  return `${JSON.stringify(notebook, null, 1)}\n`;
}

/** The files of an Agent Skills folder, whose own name must be `name`. */
export function asSkill(code: Standalone, name: string): Record<string, string> {
  const description = JSON.stringify(
    `Runs a script that does this job. Use it when asked to: ${oneLine(code.goal, 900)}`,
  );
  const variables = { name, description, goal: code.goal.replace(/^/gm, "> "), packages: code.dependencies.join(", ") };
  return { "SKILL.md": `${render("prompts/skill.hbs", variables)}\n`, "scripts/run.py": asScript(code) };
}

/** A name for a file, and for a skill: lower-case words and hyphens. */
export function slugOf(text: string, words = 6): string {
  const parts = text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .match(/[a-z0-9]+/g) ?? ["job"];
  return parts.slice(0, words).join("-").slice(0, 64).replace(/-$/, "");
}
