import { clip } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { asData, DATA_MARK_BYTES } from "../../memory/as-data.ts";
import { describeWorkspace } from "../../memory/workspace.ts";
import type { MemoryPart, Task } from "../task.ts";

/** Read once for each call of a boss, so that the start of its memory stays the same. */
const workspaces = new WeakMap<Task, string>();

export const workspacePart: MemoryPart = {
  title: say("titles.workspace"),
  weight: 20,
  async read(task, budget) {
    const known = workspaces.get(task);
    if (known) return known;
    const { memory, goal, secrets } = task;
    const { cwd, hidden, protect, interpreter } = task.bench;
    const facts = {
      cwd,
      userGoal: memory.goal,
      goal,
      hidden,
      protect,
      python: interpreter,
      pythonVersion: interpreter.environment.version,
      canInstall: interpreter.environment.canInstall,
      packages: interpreter.environment.mainPackages(),
      mask: (text: string) => secrets.mask(text),
    };
    const text = await describeWorkspace(facts, budget);
    workspaces.set(task, text);
    return text;
  },
};

export const callerPart: MemoryPart = {
  title: say("titles.caller"),
  weight: 10,
  read: ({ caller }, budget) => (caller?.lastOutput ? asData(clip(caller.lastOutput, budget - DATA_MARK_BYTES)) : ""),
};

export const variablesPart: MemoryPart = {
  title: say("titles.variables"),
  weight: 10,
  changes: true,
  read({ bench: { interpreter, lostState } }) {
    const modules = interpreter.variables.filter((line) => /^\w+: module /.test(line));
    const imported = modules.length > 0 ? [`imported: ${modules.map((line) => line.split(":")[0]).join(", ")}`] : [];
    const others = interpreter.variables.filter((line) => !modules.includes(line));
    return [lostState.describe(), ...imported, ...others].filter(Boolean).join("\n");
  },
};
