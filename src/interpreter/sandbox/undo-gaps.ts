import { appendFileSync, existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { oneLine } from "../../common/clip.ts";
import { ifPresent } from "../../common/errors.ts";
import { isWithin, realPath } from "../../common/paths.ts";
import { asArgument } from "../../common/shell-quote.ts";
import { say } from "../../common/templates.ts";
import { gapsFile, readGaps } from "../snapshots/uncovered.ts";
import { BULKY } from "../snapshots/walk.ts";

/** Each takes a mount, and a place on a command line. */
const MOST_MOUNTED = 300;

/** The sandbox's part in keeping code from destroying what has no snapshot. */
export class UndoGaps {
  /** For runtime/sockets/keeper.py. */
  readonly settings: { gaps: string; folder: string; allowed: string[]; log: string; background: string };

  constructor({ cwd, home, annex }: Record<"cwd" | "home" | "annex", string>, allowWrite: string[]) {
    const [log, background] = [join(annex, "refused-writes"), join(annex, "background-writes")];
    this.settings = { gaps: gapsFile(home, cwd), folder: cwd, allowed: allowWrite.map(realPath), log, background };
  }

  /** From now on, whatever code writes is the work of a job in the background. */
  noteBackground(): void {
    appendFileSync(this.settings.background, "");
  }

  get hasBackground(): boolean {
    return Boolean(statSync(this.settings.background, { throwIfNoEntry: false })?.size);
  }

  /** The paths that code has written or removed since then. */
  takeBackground(): string[] {
    // This comes at every step, and looking is much cheaper than the error for a missing file.
    if (!existsSync(this.settings.background)) return [];
    const paths = ifPresent(() => readFileSync(this.settings.background, "utf8"));
    if (paths !== undefined) rmSync(this.settings.background);
    return paths?.split("\0").filter(Boolean) ?? [];
  }

  /** What must be read-only where no guard can keep it. The largest files come first. */
  paths(): string[] {
    const { gaps, folder, allowed } = this.settings;
    const { files = [], folders = [] } = readGaps(gaps) ?? {};
    return [...folders, ...files.sort((a, b) => b.size - a.size).map(({ path }) => path)]
      .filter((path) => !BULKY.test(path) && path.isWellFormed())
      .map((path) => join(folder, path))
      .filter((path) => !allowed.some((place) => isWithin(path, place)))
      .slice(0, MOST_MOUNTED);
  }

  /** What to say of the code that just ran. `complaints` are the lines of its output about a refused write. */
  takeRefusal(complaints: string[], ok: boolean): string | undefined {
    const { log, folder } = this.settings;
    const lines = ifPresent(() => readFileSync(log, "utf8"))?.split("\0") ?? [];
    if (lines.length > 0) rmSync(log);
    // SQLite tries to open a file for writing, and is content to read it.
    const matters = (line: string) => line && (!line.startsWith("open ") || !ok || complaints.length > 0);
    const refused = lines.filter(matters).map((line) => line.slice(line.indexOf(" ") + 1));
    const isNamed = (path: string) => path !== folder && complaints.some((it) => it.includes(relative(folder, path)));
    const paths = lines.length === 0 && complaints.length > 0 ? this.paths().filter(isNamed) : refused;
    const names = [...new Set(paths)].map((path) => relative(folder, path) || ".");
    if (!names[0]) return undefined;
    return say("interpreter.no_undo", { paths: oneLine(names.join(", "), 300), path: asArgument(names[0]) });
  }
}
