import type { Command } from "commander";
import { safeText } from "../../common/safe-text.ts";
import type { Description } from "../../gateway/describe.ts";

export function addModels(program: Command): void {
  program
    .command("models")
    .description("list the model groups, their prices, and what each still needs")
    .option("--config <file>", "in place of ~/.jarvis/config.yaml (JARVIS_CONFIG)")
    .option("--json", "one JSON line for each deployment")
    .action(async ({ config: named, json }: { config?: string; json?: boolean }) => {
      const [{ resolveSettings }, { describeAll }] = await Promise.all([
        import("../../run/settings.ts"),
        import("../../gateway/describe.ts"),
      ]);
      const { config, secrets, model } = await resolveSettings({ config: named });
      for (const warning of config.warnings) console.error(`Warning: ${safeText(warning)}`);
      const models = secrets.maskDeep(await describeAll(config.gateway));
      if (json) return console.log(models.map((model) => JSON.stringify(model)).join("\n"));

      const aliases = Object.entries(config.gateway.router.model_group_alias ?? {});
      const notes = [
        ...(model ? [`Runs use ${model}, unless --model names another.`] : []),
        ...aliases.flatMap(([name, to]) =>
          typeof to === "object" && to.hidden ? [] : `${name} stands for ${typeof to === "object" ? to.model : to}.`,
        ),
        ...Object.entries(config.jarvis.models ?? {}).map(([boss, name]) => `The boss ${boss} uses ${name}.`),
        `Any provider/name works too. Groups go under model_list in ${config.file}.`,
      ];
      console.log(safeText([...table(models), "", ...notes].join("\n")));
    });
}

function table(models: Description[]): string[] {
  const perMillion = (rate?: number) => (rate === undefined ? "?" : `$${Number((rate * 1e6).toPrecision(4))}`);
  const header = ["GROUP", "MODEL", "IN/M", "OUT/M", "CONTEXT", "STATE"];
  const rows = models.map(({ group, model, rates, contextTokens, problem }) => [
    group,
    model,
    perMillion(rates?.input),
    perMillion(rates?.output),
    contextTokens?.toLocaleString("en-US") ?? "?",
    problem ?? "ready",
  ]);
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column]?.length ?? 0)));
  return [header, ...rows].map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}
