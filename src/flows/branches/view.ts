import * as z from "zod";
import { asData } from "../../common/as-data.ts";
import { assetPath } from "../../common/assets.ts";
import { clip, oneLine } from "../../common/clip.ts";
import { realPath } from "../../common/paths.ts";
import { say } from "../../common/templates.ts";
import { withPictures } from "../../interpreter/pictures.ts";
import { pathFrom } from "../../view/named-paths.ts";
import { defineBranch, failure, type Outcome } from "../branch.ts";
import type { Scope } from "../scope.ts";
import type { Task } from "../task/task.ts";
import { watched } from "./run-code.ts";

const LONGEST_BYTES = 50_000;
/** On a small model, a stretch that fits is of more use than a longer one with its middle cut. */
const BUDGET_SHARE = 0.4;

export const view = defineBranch({
  name: "view",
  description:
    "Shows a file without code: text from a line, a PDF from a page, a Word file, the tables of a workbook or " +
    "database, a picture, or a folder.",
  args: z.object({ path: z.string().min(1), from: z.int().optional() }),
  kind: "query",
  onlyReads: true,
  execute: ({ path, from = 1 }, task, scope) => scope.step("view", () => show(task, scope, path, Math.max(1, from))),
});

async function show(task: Task, scope: Scope, named: string, first: number): Promise<Outcome> {
  const { cwd, hidden, interpreter } = task.run.bench;
  if (named.includes("\0")) return failure(say("view.unreadable", { cause: "no path holds a NUL" }));
  const path = pathFrom(cwd, named);
  if (hidden.map(realPath).includes(realPath(path))) return failure(say("view.hidden"));
  const [{ viewFile }, { SandboxedFile }] = await Promise.all([
    import("../../view/view-file.ts"),
    import("../../view/sandboxed-file.ts"),
  ]);
  task.run.secrets.lookAgain();
  const model = await task.run.models.forBoss(task.boss);
  const characters = Math.floor(Math.min(LONGEST_BYTES, task.run.models.requestBudget(model) * BUDGET_SHARE));
  const { kind, data, table, notes } = await viewFile(
    new SandboxedFile(interpreter, path, { first, rows: 20, characters, seconds: 15 }),
  );
  if (table) notes.push(asData(task.run.secrets.mask(clip(table, characters / 4))));
  if (kind !== "picture") return { ok: kind !== "unreadable", output: task.keepOutput(data), notices: notes };
  if (!task.run.models.takesImages(model)) return { ok: true, notices: [...notes, say("view.blind")] };
  return showPicture(task, scope, path, notes);
}

async function showPicture(task: Task, scope: Scope, path: string, notices: string[]): Promise<Outcome> {
  const { interpreter } = task.run.bench;
  const watching = watched(task, scope);
  const shrink = () => interpreter.runPython([assetPath("runtime/path/jarvis_pictures.py"), path], watching);
  try {
    const { images, output } = await withPictures(interpreter.scratch, task.run.memory.folder.images, shrink);
    return images.length > 0
      ? { ok: true, images, notices }
      : failure(say("view.unreadable", { cause: oneLine(output, 200) }));
  } catch (error) {
    if (!watching.signal?.aborted) throw error;
    return failure(say("code.stopped_early"));
  }
}
