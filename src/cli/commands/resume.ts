import type { Command } from "commander";
import { ifString } from "../../common/is-record.ts";
import type { RunOptions } from "../../run/options.ts";
import { addRunFlags, type RunFlags, toRunOptions } from "../run-flags.ts";

export function addResume(program: Command): void {
  addRunFlags(program.command("resume"))
    .description("go on with a run that was interrupted, killed or stopped at a limit")
    .argument("[run]", "its id; the default is the latest run in this folder")
    .action(async (id: string | undefined, flags: RunFlags) => {
      const [{ drive }, { loadFlow }, { resume }, { runToResume }] = await Promise.all([
        import("../drive.ts"),
        import("../load-flow.ts"),
        import("../../run/run.ts"),
        import("../run-to-resume.ts"),
      ]);
      const folder = await runToResume(id, flags.yes);
      const flow = flags.flow ?? ifString(folder.header()?.options.flow);
      const { extendLibrary } = await import("../../flows/bosses.ts");
      const isLearning = !flow && folder.header()?.boss === extendLibrary.name;
      const { boss, flowFiles } = isLearning
        ? { boss: extendLibrary, flowFiles: [] }
        : await loadFlow({ flow, config: flags.config ?? ifString(folder.header()?.options.config) });
      const start = (options: RunOptions) => resume(boss, folder.id, { ...options, flowFiles });
      const { learnsFrom, startedAt = "" } = folder.header() ?? {};
      if (!learnsFrom) return void (await drive(flags, start));
      const [{ driveLearning }, { readPastRun }] = await Promise.all([
        import("../repeat/learn.ts"),
        import("../../run/repeat/past-run.ts"),
      ]);
      const library = flags.library ?? ifString(folder.header()?.options.library);
      await driveLearning(readPastRun(learnsFrom, { ...toRunOptions(flags), library }), flags, startedAt, start);
    });
}
