import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { messageOf, UsageError } from "../common/errors.ts";
import { isOwnPage } from "../ui/report/page.ts";

/** A slip in the name must not cost the user a file. `form` is the command up to its `--html`. */
export function checkPageName(file: string, form: string): void {
  if (file === "/dev/stdout") return;
  if (!/\.html?$/i.test(file)) {
    const run = /^\d{8}-\d[\w-]*$/.test(file) ? ` ${file}` : "";
    throw new UsageError(`--html ${file}: give the name of the page to write, as in: ${form}${run} --html page.html`);
  }
  if (existsSync(file) && statSync(file).isFile() && statSync(file).size > 0 && !isOwnPage(readFileSync(file, "utf8")))
    throw new UsageError(`--html ${file}: that file is not one of Jarvis's pages. Give another name, or delete it.`);
}

export function savePage(file: string, page: string): void {
  try {
    writeFileSync(file, page);
  } catch (error) {
    throw new UsageError(`--html ${file}: it cannot be written (${messageOf(error)}).`);
  }
  console.error(`Wrote ${file}`);
}
