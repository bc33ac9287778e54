import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { UsageError } from "../../common/errors.ts";
import { OpenLibrary } from "../../run/open-library.ts";
import { asNotebook, asScript, asSkill, slugOf, standalone } from "../../run/repeat/export.ts";
import { readPastRun } from "../../run/repeat/past-run.ts";
import { print, tell, WATCHING } from "../lib/shared.ts";
import { type RunFlags, toRunOptions } from "../run-flags.ts";

interface ExportFlags extends RunFlags {
  to: keyof typeof EXTENSIONS;
  out?: string;
  force?: boolean;
}

const EXTENSIONS = { script: ".py", notebook: ".ipynb", skill: "" };

/** Prints the path of what it wrote. */
export async function exportRun(id: string | undefined, { to, out, force, ...flags }: ExportFlags): Promise<void> {
  const past = readPastRun(id, toRunOptions(flags));
  const path = out ?? slugOf(past.goal) + EXTENSIONS[to];
  if (to === "skill" && path === "-") throw new UsageError("A skill is a folder. Give --out a path.");
  if (existsSync(to === "skill" ? join(path, "SKILL.md") : path) && !force) {
    throw new UsageError(`${path} is already there. Name another with --out, or replace it with --force.`);
  }
  const opened = await OpenLibrary.open({ ...past.options, cwd: process.cwd() });
  const code = await standalone(past, opened, to === "notebook", WATCHING).finally(() => opened.close());
  if (past.unrepeatable.length > 0) tell(`Warning: only code is exported, and not ${past.unrepeatable.join(", ")}.`);

  if (past.snippets.some(({ code }) => code.includes(past.options.cwd)))
    tell(`Warning: the code names ${past.options.cwd}, and will use that folder wherever it is run.`);

  const skillName = slugOf(basename(resolve(path)), 64);
  const files = to === "skill" ? asSkill(code, skillName) : { "": to === "script" ? asScript(code) : asNotebook(code) };
  if (path === "-") return void process.stdout.write(files[""] ?? "");
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), text);
  }
  print(path);
}
