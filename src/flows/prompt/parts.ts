import { clip } from "../../common/clip.ts";
import { asData, DATA_MARK_BYTES } from "../../memory/as-data.ts";
import { describeWorkspace } from "../../memory/workspace.ts";
import type { MemoryPart } from "../command.ts";
import type { Task } from "../task.ts";

/** Read once for each call of a boss, so that the start of its memory stays the same. */
const workspaces = new WeakMap<Task, string>();

export const workspacePart: MemoryPart = {
  title: "Workspace, when you started",
  weight: 16,
  read(task, budget) {
    const known = workspaces.get(task);
    if (known) return known;
    const { run, goal, interpreter } = task;
    const facts = {
      cwd: run.settings.cwd,
      userGoal: run.goal,
      goal,
      hidden: run.settings.interpreter.sandbox.hidden,
      pythonVersion: interpreter.environment.version,
      packages: interpreter.environment.mainPackages(),
      mask: (text: string) => run.secrets.mask(text),
    };
    const text = describeWorkspace(facts, budget);
    workspaces.set(task, text);
    return text;
  },
};

export const callerPart: MemoryPart = {
  title: "Your caller's last result",
  weight: 10,
  read: ({ caller }, budget) => (caller?.lastOutput ? asData(clip(caller.lastOutput, budget - DATA_MARK_BYTES)) : ""),
};

export const logsPart: MemoryPart = {
  title: "Logs of your earlier commands",
  weight: 30,
  changes: true,
  read({ logs, window }, budget) {
    const view = logs.view(budget - DATA_MARK_BYTES, window.logEntries);
    return view && asData(view);
  },
};

export const variablesPart: MemoryPart = {
  title: "Live Python variables",
  weight: 10,
  changes: true,
  read({ run, interpreter }) {
    const modules = interpreter.variables.filter((line) => /^\w+: module /.test(line));
    const imported = modules.length > 0 ? [`imported: ${modules.map((line) => line.split(":")[0]).join(", ")}`] : [];
    const others = interpreter.variables.filter((line) => !modules.includes(line));
    return [run.lostState.describe(interpreter), ...imported, ...others].filter(Boolean).join("\n");
  },
};
