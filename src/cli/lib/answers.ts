import { dirname } from "node:path";
import { isatty } from "node:tty";
import { UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { entriesIn } from "../../interpreter/scratch.ts";
import { answersFile } from "../../library/judgement/answers.ts";
import { Sheet } from "../../library/judgement/sheet.ts";
import { resolveSettings } from "../../run/settings.ts";
import { openEditor } from "../../ui/terminal/editor.ts";
import { print } from "./shared.ts";

/** The path is printed too, for those who would rather use a spreadsheet. */
export async function answers(name: string | undefined, flags: { library?: string }): Promise<void> {
  const { library } = await resolveSettings({ library: flags.library });
  const names = entriesIn(dirname(answersFile(library, "any"))).flatMap(
    (file) => /^(\w.*)\.csv$/u.exec(file)?.[1] ?? [],
  );
  const describe = (each: string) => {
    const { file, rows } = new Sheet(answersFile(library, each));
    return `${each}  ${rows.length} ${rows.length === 1 ? "item" : "items"}  ${file}`;
  };
  if (name === undefined) return print(names.sort().map(describe).join("\n") || "Nothing has been judged yet.");
  if (!names.includes(name))
    throw new UsageError(
      `There are no answers "${name}".${didYouMean(name, names) || " `jarvis answers` lists them."}`,
    );
  const canEdit = isatty(0) || process.env.VISUAL || process.env.EDITOR;
  const problem = canEdit && (await openEditor(answersFile(library, name)));
  if (problem) throw new UsageError(problem);
  print(describe(name));
}
