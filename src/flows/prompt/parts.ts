import { asData, DATA_MARK_BYTES } from "../../common/as-data.ts";
import { clip, sizeOf } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { describeWorkspace } from "../../view/workspace.ts";
import type { MemoryPart, Task } from "../task/task.ts";

/** A part that is read once for each call of a boss, so that the start of its memory stays the same. */
function readOnce(part: MemoryPart): MemoryPart {
  const texts = new WeakMap<Task, string>();
  return {
    ...part,
    async read(task, budget) {
      const text = texts.get(task) ?? (await part.read(task, budget));
      texts.set(task, text);
      return text;
    },
  };
}

export const workspacePart = readOnce({
  title: say("titles.workspace"),
  weight: 17,
  read({ goal, run: { memory, secrets, bench } }, budget) {
    const { cwd, hidden, protect, interpreter } = bench;
    const mask = (text: string) => secrets.mask(text);
    return describeWorkspace({ cwd, userGoal: memory.goal, goal, hidden, protect, python: interpreter, mask }, budget);
  },
});

export const pythonPart = readOnce({
  title: say("titles.python"),
  weight: 4,
  read({ run, boss }, budget) {
    const { version, canInstall, mainPackages } = run.bench.interpreter.environment;
    const facts = { version, canInstall, hasShell: boss.branchNames.includes("run_code") };
    const all = mainPackages();
    const listing = (count: number) =>
      say("memory.python", { ...facts, packages: all.slice(0, count).join(", "), more: all.length - count });
    let count = all.length;
    while (count > 1 && sizeOf(listing(count)) > budget) count -= 1;
    return listing(count);
  },
});

export const callerPart: MemoryPart = {
  title: say("titles.caller"),
  weight: 10,
  read({ caller }, budget) {
    const output = caller?.window.lastOutput;
    return output ? asData(clip(output, budget - DATA_MARK_BYTES)) : "";
  },
};

export const variablesPart: MemoryPart = {
  title: say("titles.variables"),
  weight: 10,
  changes: true,
  read({ run }) {
    const { interpreter, lostState } = run.bench;
    const modules = interpreter.variables.filter((line) => /^\w+: module /.test(line));
    const imported = modules.length > 0 ? [`imported: ${modules.map((line) => line.split(":")[0]).join(", ")}`] : [];
    const others = interpreter.variables.filter((line) => !modules.includes(line));
    return [lostState.describe(), ...imported, ...others].filter(Boolean).join("\n");
  },
};
