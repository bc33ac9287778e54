import { cpSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { present } from "../../common/present.ts";
import type { Watching } from "../../interpreter/python-tools.ts";
import { entriesIn, removeTree } from "../../interpreter/scratch.ts";
import { installForCode } from "../../library/dependencies.ts";
import type { Caller } from "../../run/repeat/proof.ts";
import { callOn } from "../call/call.ts";
import { Stage } from "../call/stage.ts";
import { Workplace } from "../call/workplace.ts";
import type { Job } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { describeFinding } from "../outcome.ts";
import { AS_THEY_ARE } from "./rehearse.ts";

/** Calls a function as the job to be would, to compare it with a run: its sources read, and its effects go nowhere. */
export function callerFor(folder: JobFolder, job: Job, watching: Watching): Caller {
  return async ({ name, args }, files) => {
    mkdirSync(folder.in("work"), { recursive: true, mode: 0o700 });
    const place = await Workplace.open(folder, { ...job, network: job.network && "marked" }, process.env, watching);
    const { library, interpreter, settings } = place;
    try {
      const { code } = await place.find(name);
      await installForCode(library, `library.${name}`, interpreter, watching);
      const stage = await Stage.rehearsal(place, (root) => cpSync(files, join(root, settings.cwd), AS_THEY_ARE));
      const { result, printed, failures = [] } = present(await callOn(place, stage, { code, args }), "The report");
      for (const entry of entriesIn(files)) removeTree(join(files, entry));
      cpSync(stage.at("mirror", settings.cwd), files, AS_THEY_ARE);
      return {
        text: `${JSON.stringify(result ?? "")}\n${printed}`,
        plots: interpreter.takeFigures(stage.at("plots")).length,
        error: failures.map(describeFinding).join(" ") || undefined,
        isAtFault: job.network === "marked" && failures[0]?.kind === "network",
      };
    } finally {
      await place.close();
      if (!folder.exists) removeTree(folder.path);
    }
  };
}
