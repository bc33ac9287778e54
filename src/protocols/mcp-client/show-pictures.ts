import { randomUUID } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { assetPath } from "../../common/assets.ts";
import { say } from "../../common/templates.ts";
import { watched } from "../../flows/branches/run-code.ts";
import type { Scope } from "../../flows/scope.ts";
import type { Task } from "../../flows/task/task.ts";
import { keepPicture, MOST_PICTURES, withPictures } from "../../interpreter/pictures.ts";

const SMALL_BYTES = 30_000;

/** Makes a tool's pictures into files that the model can be shown, and tells it of any that it will not see. */
export async function showPictures(task: Task, scope: Scope, pictures: Buffer[]) {
  const canSee = pictures.length > 0 && task.run.models.takesImages(await task.run.models.forBoss(task.boss));
  const images: string[] = [];
  for (const bytes of canSee ? pictures.slice(0, MOST_PICTURES) : []) {
    const asItIs = bytes.length <= SMALL_BYTES ? keepPicture(bytes, task.run.memory.folder.images) : undefined;
    images.push(...(asItIs ? [asItIs] : await smallCopy(task, scope, bytes)));
  }
  const unseen = pictures.length - images.length;
  return { images, notices: unseen > 0 ? [say("protocols.pictures_unseen", { unseen, canSee })] : [] };
}

/** The picture is decoded inside the sandbox. */
async function smallCopy(task: Task, scope: Scope, bytes: Buffer): Promise<string[]> {
  const { interpreter } = task.run.bench;
  const file = join(interpreter.scratch, randomUUID());
  writeFileSync(file, bytes, { flag: "wx" });
  const shrink = () =>
    interpreter.runPython([assetPath("runtime/path/jarvis_pictures.py"), file], watched(task, scope));
  try {
    return (await withPictures(interpreter.scratch, task.run.memory.folder.images, shrink)).images;
  } catch {
    return [];
  } finally {
    rmSync(file, { force: true });
  }
}
