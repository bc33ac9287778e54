import { constants, cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { present } from "../../common/present.ts";
import { type Call, callOn, type Report } from "../call/call.ts";
import { Stage } from "../call/stage.ts";
import type { Workplace } from "../call/workplace.ts";

export const AS_THEY_ARE = {
  recursive: true,
  preserveTimestamps: true,
  verbatimSymlinks: true,
  mode: constants.COPYFILE_FICLONE,
};

/** Calls a function offline, from records, on the files that `fill` lays out. The caller discards the stage. */
export async function rehearse(
  place: Workplace,
  fill: (root: string) => void,
  call: Call,
): Promise<{ stage: Stage; report: Report }> {
  const stage = await Stage.rehearsal(place, fill);
  return { stage, report: present(await callOn(place, stage, { ...call, isOffline: true }), "A rehearsal's report") };
}

/** Lays out the copies that a run kept of its inputs. */
export function withKept({ settings }: Workplace, files: string): (root: string) => void {
  return (root) => {
    for (const [name, place] of Object.entries({ elsewhere: root, folder: join(root, settings.cwd) }))
      if (existsSync(join(files, name))) cpSync(join(files, name), place, AS_THEY_ARE);
  };
}
