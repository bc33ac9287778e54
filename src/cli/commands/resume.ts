import type { Command } from "commander";
import { jarvisHome } from "../../common/home.ts";
import { ifString } from "../../common/is-record.ts";
import { addRunFlags, type RunFlags } from "../run-flags.ts";

export function addResume(program: Command): void {
  addRunFlags(program.command("resume"))
    .description("go on with a run that was interrupted, killed or stopped at a limit")
    .argument("[run]", "its id; the default is the latest run in this folder")
    .action(async (id: string | undefined, flags: RunFlags) => {
      const [{ drive }, { loadFlow }, { resume }, { findRun }] = await Promise.all([
        import("../drive.ts"),
        import("../load-flow.ts"),
        import("../../run/run.ts"),
        import("../../memory/run-folder.ts"),
      ]);
      const folder = findRun(jarvisHome(process.env), process.cwd(), id);
      const flow = flags.flow ?? ifString(folder.header()?.options.flow);
      const { extendLibrary } = await import("../../flows/bosses.ts");
      const isLearning = !flow && folder.header()?.boss === extendLibrary.name;
      const { boss, flowFiles } = isLearning
        ? { boss: extendLibrary, flowFiles: [] }
        : await loadFlow({ flow, config: flags.config ?? ifString(folder.header()?.options.config) });
      await drive(flags, (options) => resume(boss, folder.id, { ...options, flowFiles }));
    });
}
