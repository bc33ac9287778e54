import type { Command } from "commander";
import { addRunFlags, type RunFlags, toRunOptions } from "../run-flags.ts";

export function addAcp(program: Command): void {
  addRunFlags(program.command("acp"))
    .description("work inside an editor, over the Agent Client Protocol on stdio")
    .action(async (flags: RunFlags) => {
      const [{ serveAcp }, { run }, { loadFlow }] = await Promise.all([
        import("../../protocols/acp/agent.ts"),
        import("../../run/run.ts"),
        import("../load-flow.ts"),
      ]);
      await serveAcp({
        asksUser: !flags.yes,
        async prepare(cwd, servers) {
          const { boss, flowFiles } = await loadFlow(flags, servers);
          return (goal, options) => run(boss, goal, { ...toRunOptions(flags), ...options, cwd, flowFiles });
        },
      });
    });
}
