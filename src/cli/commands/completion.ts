import { readdirSync } from "node:fs";
import { Argument, type Command, Option } from "commander";
import { ifPresent } from "../../common/errors.ts";
import { jarvisHome } from "../../common/home.ts";

const SHELLS = ["bash", "zsh", "fish"] as const;
const SET_UP = `
To turn it on:
  bash   add to ~/.bashrc:  source <(jarvis completion bash)
  zsh    add to ~/.zshrc:   source <(jarvis completion zsh)
  fish   jarvis completion fish > ~/.config/fish/completions/jarvis.fish`;

export function addCompletion(program: Command): void {
  program
    .command("completion")
    .description("print a script with which your shell completes commands, flags, jobs and functions")
    .addArgument(new Argument("<shell>").choices(SHELLS))
    .addOption(new Option("--names <kind>").choices(["jobs", "functions", "runs"]).hideHelp())
    .addHelpText("after", SET_UP)
    .action(async (shell: (typeof SHELLS)[number], { names }: { names?: string }) => {
      if (names) return void process.stdout.write((await namesOf(names)).map((name) => `${name}\n`).join(""));
      const [scripts, { describeCommands }] = await Promise.all([
        import("../completion/scripts.ts"),
        import("../completion/definitions.ts"),
      ]);
      console.log(scripts[shell](describeCommands(program)));
    });
}

/** The scripts ask for these at each Tab, so that new ones are found. Nothing is made or run to find them. */
async function namesOf(kind: string): Promise<string[]> {
  const home = jarvisHome(process.env);
  if (kind === "jobs")
    return (await import("../../jobs/definition/job-folder.ts")).listJobs(home).map(({ name }) => name);
  if (kind === "runs") {
    const runs = (await import("../../memory/run-folder.ts")).listRuns(home);
    return runs.slice(0, 50).map(({ id }) => id);
  }
  const { library } = await (await import("../../run/settings.ts")).resolveSettings({});
  const { assetPath } = await import("../../common/assets.ts");
  const files = ifPresent(() => readdirSync(library)) ?? readdirSync(assetPath("library"));
  return files.flatMap((file) => /^(?!test_|conftest\.)([a-zA-Z]\w*)\.py$/.exec(file)?.[1] ?? []);
}
