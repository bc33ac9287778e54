import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { assetPath } from "../../common/assets.ts";
import { ifPresent, UsageError } from "../../common/errors.ts";
import { isRecord } from "../../common/is-record.ts";
import { isWithin, realPath } from "../../common/paths.ts";
import type { StageMounts } from "../../interpreter/sandbox/policy.ts";
import { entriesIn, removeTree } from "../../interpreter/scratch.ts";
import { newRunId } from "../../memory/run-folder.ts";
import { stageStep } from "./stage-steps.ts";
import type { Workplace } from "./workplace.ts";

/** Each mount slows the start of the sandbox. */
const MOST_LENT = 200;

/** What runtime/job/stage/layout.py reads from stage.json. */
export interface Layout {
  version: 1;
  /** `staged` starts from the stage's own folder. */
  layers: { folder: string; view: string; staged: string }[];
  /** The job's own, which is one of the layers or lies in one. */
  folder: string;
  isOverlay: boolean;
  isConfined: boolean;
  isMarked: boolean;
  own: string[];
  state: string[];
  private: string[];
  guarded: string[];
}

/** Where one call of a function writes, until that is committed or discarded. */
export class Stage {
  readonly id = newRunId();
  readonly path: string;
  readonly layout: Layout;
  /** Its $TMPDIR, with a name short enough for sockets. */
  readonly tmp: string;
  #lent: StageMounts["lent"] = [];

  /** Over the job's own folders. It is not known to work until a call has begun on it. */
  static overlay(place: Workplace): Stage | undefined {
    // An overlay cannot copy up what belongs to a user whom the sandbox does not know.
    const isOwn = (folder: string) =>
      statSync(folder).uid === process.getuid?.() && statSync(folder).gid === process.getgid?.();
    return canMount(place) && foldersOf(place).every(isOwn) ? new Stage(place, foldersOf(place), true) : undefined;
  }

  /** `written` are the large files that may be changed. With null, any may. */
  static async copy(place: Workplace, written: string[] | null): Promise<Stage> {
    const stage = new Stage(place, foldersOf(place), false);
    try {
      const { lent = [], excess } = await stageStep(place.trustedPython, "copy", { stage: stage.path, written });
      if (excess) throw tooLarge(place.settings.cwd, excess);
      stage.#lend(lent.map((path) => [path, path]));
      return stage;
    } catch (error) {
      stage.discard();
      throw error;
    }
  }

  /** With other files in the place of the job's. `fill` gets the folder that stands for the root. */
  static async rehearsal(place: Workplace, fill: (root: string) => void): Promise<Stage> {
    const stage = new Stage(place, foldersOf(place), false);
    const { layers, state, private: secrets } = stage.layout;
    const root = stage.at("mirror");
    mkdirSync(stage.at("mirror", stage.layout.folder), { recursive: true });
    fill(root);
    for (const path of [...state, ...secrets].filter((each) => stage.holds(each)))
      ifPresent(() => cpSync(path, root + path, { recursive: true }));
    const outside = filesIn(root, "", (path) => layers.some(({ folder }) => folder === path));
    stage.#lend(
      outside
        .filter((path) => existsSync(path))
        .slice(0, MOST_LENT)
        .map((path) => [root + path, path]),
    );
    await stageStep(place.trustedPython, "index", { stage: stage.path });
    return stage;
  }

  private constructor(
    private readonly place: Workplace,
    folders: string[],
    isOverlay: boolean,
  ) {
    const { folder: job, interpreter, settings } = place;
    this.path = join(realPath(job.in("work")), this.id);
    const layers = folders.map((folder, index) => ({
      folder,
      view: canMount(place) ? folder : this.at("mirror", folder),
      staged: isOverlay ? `layers/${index}/upper` : join("mirror", folder),
    }));
    const own = [job.home, job.path, settings.library, assetPath("runtime"), assetPath("library")];
    const unseen = [...own, dirname(interpreter.scratch), ...interpreter.hidden, ...pythonsIn(place, folders)];
    const { readOnly, unmountable } = interpreter.limits;
    this.layout = {
      ...{ version: 1, layers, isOverlay, folder: settings.cwd },
      isConfined: interpreter.sandboxed,
      isMarked: place.job.network === "marked",
      own: unseen.map(realPath).filter((path) => !isWithin(settings.cwd, path)),
      state: (place.job.state ?? []).map(realPath),
      private: [...settings.secrets.files, place.job.env_file ?? []].flat().map(realPath),
      guarded: [...readOnly, ...unmountable, ...place.job.protect.map(realPath)],
    };
    mkdirSync(this.at("open"), { recursive: true, mode: 0o700 });
    this.tmp = mkdtempSync(join(interpreter.scratch, "t"));
    for (const { staged } of layers) mkdirSync(this.at(staged), { recursive: true });
    for (const { staged } of isOverlay ? layers : []) mkdirSync(this.at(staged, "../work"));
    writeFileSync(this.at("stage.json"), JSON.stringify(this.layout));
  }

  at(...names: string[]): string {
    return join(this.path, ...names);
  }

  /** The working folder, as the function sees it. */
  get cwd(): string {
    return canMount(this.place) ? this.layout.folder : this.at("mirror", this.layout.folder);
  }

  get mounts(): StageMounts {
    const { layers, isOverlay } = this.layout;
    const mounted = layers.map(({ folder, staged }) => ({
      folder,
      staged: this.at(staged),
      work: isOverlay ? this.at(staged, "../work") : undefined,
    }));
    return { path: this.path, layers: mounted, lent: this.#lent };
  }

  /** What the function may write to besides its mounted folders. */
  get writable(): string[] {
    const copies = canMount(this.place) ? [] : this.layout.layers.map(({ view }) => view);
    return [this.at("open"), ...copies, ...this.layout.state.filter((path) => !this.holds(path))];
  }

  get hasWrites(): boolean {
    const { isOverlay, layers } = this.layout;
    return !isOverlay || layers.some(({ staged }) => entriesIn(this.at(staged)).length > 0);
  }

  holds(path: string): boolean {
    return stagedPath(this.path, this.layout, path) !== undefined;
  }

  /** A full path in an argument leads to its copy, where no mount puts that in its place. */
  relocated(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.relocated(item));
    if (isRecord(value)) return Object.fromEntries(Object.entries(value).map(([key, it]) => [key, this.relocated(it)]));
    if (typeof value !== "string" || !/^(~|\.\.)?\//.test(value) || value.includes("\0")) return value;
    const path = resolve(this.place.settings.cwd, value.replace(/^~/, homedir));
    const real = [path, realPath(path)].find((each) => this.holds(each));
    if (real) return canMount(this.place) ? value : this.at("mirror", real);
    const isLent = this.#lent.some(([, place]) => place === path);
    return !isLent && isFile(this.at("mirror", path)) ? this.at("mirror", path) : value;
  }

  discard(): void {
    removeTree(this.path);
  }

  #lend(files: StageMounts["lent"]): void {
    const folders = this.layout.layers.map(({ folder }) => folder);
    const pythons = pythonsIn(this.place, folders).map((path): [string, string] => [path, path]);
    if (canMount(this.place)) this.#lent = [...pythons, ...files];
    else for (const folder of folders) this.#linkNeighbours(folder);
  }

  /** So that ../other leads from the copy to where it does from the folder. */
  #linkNeighbours(folder: string): void {
    for (let above = dirname(folder), depth = 0; above !== "/" && depth < 2; above = dirname(above), depth++) {
      const present = new Set(entriesIn(this.at("mirror", above)));
      for (const name of entriesIn(above).filter((each) => !present.has(each)))
        symlinkSync(join(above, name), this.at("mirror", above, name));
    }
  }
}

/** Where a stage has a path of the job's folders. */
export function stagedPath(stage: string, { layers }: Layout, path: string): string | undefined {
  const layer = layers.find(({ folder }) => isWithin(path, folder));
  return layer && join(stage, layer.staged, path.slice(layer.folder.length));
}

function canMount({ interpreter }: Workplace): boolean {
  return interpreter.sandboxed && process.platform === "linux";
}

/** One that lies inside another is staged with it. */
function foldersOf({ settings, job }: Workplace): string[] {
  const all = [...new Set([settings.cwd, ...job.allow_write.map(realPath)])];
  return all.filter((path) => !all.some((other) => other !== path && isWithin(path, other)));
}

/** A venv among the job's files is not copied with them. */
function pythonsIn({ interpreter }: Workplace, folders: string[]): string[] {
  const { python } = interpreter.environment;
  const prefixes = [python, realPath(python)].map((path) => realPath(dirname(dirname(path))));
  return prefixes.filter((path) => folders.some((folder) => path !== folder && isWithin(path, folder)));
}

function filesIn(root: string, folder: string, isLeftOut: (path: string) => boolean): string[] {
  return readdirSync(root + folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    return isLeftOut(path) ? [] : entry.isDirectory() ? filesIn(root, path, isLeftOut) : entry.isFile() ? path : [];
  });
}

function isFile(path: string): boolean {
  return ifPresent(() => lstatSync(path).isFile()) ?? false;
}

function tooLarge(folder: string, excess: string): UsageError {
  const remedy =
    "Move the job to a folder of its own, or on Linux install bubblewrap 0.11 or later, which needs no copy";
  return new UsageError(`With no overlay here, a run works on a copy of ${folder}, and that has ${excess}. ${remedy}.`);
}
