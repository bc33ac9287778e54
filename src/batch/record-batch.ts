import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { realPath } from "../common/paths.ts";
import type { RunEvent } from "../flows/events.ts";
import type { OpenLibrary } from "../run/open-library.ts";
import { recordWork } from "../run/record-work.ts";
import { BATCH_RECORD } from "../run/undo.ts";

interface BatchPlaces {
  file: string;
  id: string;
  out: string;
  folders: string[];
  onWarning(message: string): void;
}

/** Records a whole batch as one run in each folder that its tasks share. Gives the ids of those that changed files. */
export async function recordBatch(
  library: OpenLibrary,
  places: BatchPlaces,
  work: () => Promise<void>,
): Promise<string[]> {
  const [folder, ...others] = places.folders.filter((path) => existsSync(path));
  if (!folder) return work().then(() => []);
  const { settings } = library;
  const request = {
    kind: BATCH_RECORD,
    goal: `Batch ${places.file}`,
    batch: { id: places.id, file: places.file },
    isConfined: (await library.interpreter()).sandboxed,
    onlyIfChanged: true,
    ownFiles: [resolve(places.out), settings.library],
    onEvent: (event: RunEvent) => event.type === "warning" && places.onWarning(event.message),
  } as const;
  let runs: string[] = [];
  const { run } = await recordWork({ ...settings, cwd: realPath(folder) }, request, async ({ undoably }) => {
    runs = await undoably(() => recordBatch(library, { ...places, folders: others }, work));
    return { status: "done", summary: `The results are in ${places.out}.`, result: null };
  });
  return run ? [run, ...runs] : runs;
}
