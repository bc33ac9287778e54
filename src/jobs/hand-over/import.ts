import { copyFileSync, existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import writeFileAtomic from "write-file-atomic";
import { UsageError } from "../../common/errors.ts";
import { makeHome } from "../../common/home.ts";
import { withLock } from "../../common/lock.ts";
import { isWithin, realPath } from "../../common/paths.ts";
import { readTextFile } from "../../common/text-file.ts";
import { removeTree } from "../../interpreter/scratch.ts";
import { install } from "../../library/dependencies.ts";
import { Library, readDraft } from "../../library/library.ts";
import { type Draft, isSafeName } from "../../library/source.ts";
import { isShipped, upgradeStarters } from "../../library/starters.ts";
import { resolveSettings } from "../../run/settings.ts";
import { Workplace } from "../call/workplace.ts";
import { diffOfCode, filesOfDraft } from "../definition/code-diff.ts";
import { trustedCode, versionsOf } from "../definition/job-code.ts";
import { changeJob, type Job, jobText, readJob, readJobFile } from "../definition/job-file.ts";
import { JobFolder, listJobs, writeState } from "../definition/job-folder.ts";
import { keepOrigin } from "../definition/origin.ts";
import type { Occasion } from "../run/occasion.ts";
import { addToHistory } from "../store/history.ts";
import { updateSummary } from "../store/standing.ts";
import { addressStandIn, checkInside, KEEP, MANIFEST, type Manifest, manifestIn } from "./bundle.ts";
import { leadsOut, mapTexts } from "./paths.ts";

/** What an update leaves as this machine has it. */
const LOCAL = [
  "folder",
  "sandbox",
  "allow_write",
  "allow_socket",
  "env_file",
  "library",
  "config",
  "ping",
  "schedule",
  "on_arrival",
] as const;
const PIN = /^[A-Za-z0-9][\w.-]*==[\w.!+]+$/;

export interface ImportOptions {
  name?: string;
  folder?: string;
  sandbox?: Job["sandbox"];
}

/** An export that has been read, and none of it run. */
export interface Arrival {
  source: string;
  manifest: Manifest;
  folder: JobFolder;
  /** As it would be here, and as it was exported. */
  job: Job;
  exported: Job;
  isUpdate: boolean;
  library: Library;
  drafts: [name: string, draft: Draft][];
  /** All that would be new in the library, less the tests. */
  diff: string;
  /** Functions that it would replace, and that are no part of this job so far. */
  clashes: string[];
  /** Other jobs that use a function which it would replace. */
  otherJobs: string[];
  pins: string[];
}

export async function readExport(home: string, source: string, options: ImportOptions): Promise<Arrival> {
  const manifest = manifestIn(source);
  if (!manifest) throw new UsageError(`${source} has no ${MANIFEST}. Name a folder that \`jarvis jobs export\` wrote.`);
  for (const file of ["job.yaml", "requirements.txt"]) checkInside(source, file);
  if (!existsSync(join(source, "job.yaml"))) throw new UsageError(`${source} has no job.yaml.`);
  const exported = readJobFile(join(source, "job.yaml"));
  const folder = new JobFolder(home, options.name ?? manifest.name);
  const existing = folder.exists ? readJobFile(folder.file) : undefined;
  if (existing && existing.function !== exported.function && !options.name)
    throw new UsageError(
      `There is a job "${folder.name}" already, which runs ${existing.function}. Give --name, with that name to update it.`,
    );

  const place = options.folder === undefined && existing ? readJob(folder).folder : resolve(options.folder ?? ".");
  if (!statSync(place, { throwIfNoEntry: false })?.isDirectory())
    throw new UsageError(`The folder ${place} does not exist. Create it first.`);
  checkPaths(exported, place);
  const kept = Object.fromEntries(LOCAL.map((name) => [name, existing?.[name]]));
  const sandbox = options.sandbox ?? existing?.sandbox ?? (exported.sandbox === "on" ? "on" : "auto");
  const deliver = exported.deliver?.map((each, index) =>
    each.to === addressStandIn(index) ? { ...each, to: existing?.deliver?.[index]?.to ?? each.to } : each,
  );
  const job = {
    ...exported,
    ...kept,
    deliver: deliver ?? existing?.deliver,
    folder: place,
    sandbox,
    allow_write: existing?.allow_write ?? [],
  };

  makeHome(home);
  const library = new Library(
    (await resolveSettings({ home, cwd: place, library: existing && readJob(folder).library })).library,
  );
  await upgradeStarters(library, process.env);
  const drafts = draftsIn(source, [...new Set([exported.function, ...manifest.functions])]).filter(([name, draft]) => {
    const own = library.read(name);
    return !isDeepStrictEqual(own, draft) && !(own && isShipped(name, draft));
  });
  const replaced = drafts
    .filter(
      ([name, { code, helpers }]) =>
        library.has(name) &&
        !isDeepStrictEqual([code, helpers], [library.read(name)?.code, library.read(name)?.helpers]),
    )
    .map(([name]) => name);
  const usedBy = (each: JobFolder) => Object.keys(trustedCode(each)?.drafts ?? {});
  const own = existing ? [existing.function, ...usedBy(folder)] : [];
  return {
    ...{ source, manifest, folder, job, exported, library, drafts, isUpdate: existing !== undefined },
    diff: diffOfCode(
      drafts
        .filter(([name, draft]) => !isShipped(name, draft))
        .map(([name, draft]) => [name, library.read(name), draft]),
    ),
    clashes: replaced.filter((name) => !own.includes(name)),
    otherJobs: listJobs(home)
      .filter((each) => each.name !== folder.name && usedBy(each).some((name) => replaced.includes(name)))
      .map(({ name }) => name),
    pins: pinsIn(source),
  };
}

/** The user has agreed. The job comes last, so that one which is there has all its parts. */
export async function takeExport(arrival: Arrival, occasion: Occasion): Promise<void> {
  const { source, manifest, folder, job, library, drafts, isUpdate } = arrival;
  const copy = (file: string, to: string) => {
    mkdirSync(dirname(to), { recursive: true });
    if (basename(file) !== KEEP) copyFileSync(join(source, file), to);
  };
  await withLock(folder.lock, async () => {
    await library.writeAll(drafts.map(([name, draft]) => [name, { helpers: {}, ...draft }]));
    for (const file of manifest.files.filter((each) => /^answers\/[^/]+$/.test(each)))
      if (!existsSync(join(library.folder, file))) copy(file, join(library.folder, file));
    if (isUpdate) {
      const old = readJobFile(folder.file);
      const names = Object.keys({ ...old, ...job }) as (keyof Job)[];
      const changed = names.filter((name) => !isDeepStrictEqual(old[name], job[name]));
      return changeJob(folder, Object.fromEntries(changed.map((name) => [name, job[name]])));
    }
    removeTree(folder.path);
    mkdirSync(folder.path, { recursive: true });
    keepOrigin(folder, occasion.env ?? process.env);
    for (const file of manifest.files.filter((each) => /^examples\/\d+\//.test(each))) copy(file, folder.in(file));
    if (manifest.files.includes("examples/history.jsonl")) takeHistory(arrival);
    writeFileAtomic.sync(folder.file, jobText(job));
    updateSummary(folder, job);
  });
  await installPins(arrival, occasion);
}

function takeHistory({ source, manifest, folder, job, library }: Arrival): void {
  const lines = readFileSync(join(source, "examples/history.jsonl"), "utf8")
    .split("\n")
    .filter((line) => line.trim());
  const entries = lines.map((line, index) => ({
    ...JSON.parse(line),
    id: `imported-${index}`,
    run: undefined,
    aside: undefined,
    status: "done",
  }));
  if (entries.some(({ example }) => !Number.isInteger(example?.number)))
    throw new UsageError("examples/history.jsonl is damaged.");
  addToHistory(folder, ...entries);
  const drafts = manifest.functions.map((name) => [name, { ...library.read(name), tests: "" }]);
  // With no edition, the first run tries the examples here.
  writeState(folder.in("function.json"), { name: job.function, drafts: Object.fromEntries(drafts) });
}

/** A version that another job runs on is not changed under it. */
async function installPins({ folder, pins }: Arrival, occasion: Occasion): Promise<void> {
  if (pins.length === 0) return;
  const others = listJobs(folder.home).filter(({ name }) => name !== folder.name);
  const inUse = Object.assign({}, ...others.map((each) => versionsOf(trustedCode(each)?.packages)));
  const isFree = (pin: string) => [undefined, pin.split("==")[1]].includes(inUse[pin.split("==")[0] ?? ""]);
  const place = await Workplace.open(folder, readJob(folder), occasion.env ?? process.env, occasion);
  const problem = await install(pins.filter(isFree), place.interpreter, place.watching).finally(() => place.close());
  if (problem) occasion.onWarning?.(`It was made with other versions than are installed here. ${problem}`);
  for (const pin of pins.filter((each) => !isFree(each)))
    occasion.onWarning?.(`It was made with ${pin}. Your other jobs use another version, which stays.`);
}

function draftsIn(source: string, names: string[]): [string, Draft][] {
  return names.map((name) => {
    if (isSafeName(name))
      for (const file of [`${name}.py`, `test_${name}.py`, `_${name}`]) checkInside(source, `library/${file}`);
    const draft = isSafeName(name) ? readDraft(join(source, "library"), name) : undefined;
    if (!draft)
      throw new UsageError(`${source} lacks the function ${name}, which it should have as library/${name}.py.`);
    for (const file of Object.keys(filesOfDraft(name, draft))) checkInside(source, `library/${file}`);
    // Git may have changed the ends of its lines.
    return [name, mapTexts(draft, (text) => text.replaceAll("\r\n", "\n"))];
  });
}

function pinsIn(source: string): string[] {
  const lines = (readTextFile(join(source, "requirements.txt")) ?? "")
    .split("\n")
    .map((line) => line.replace(/#.*/, "").trim());
  const odd = lines.find((line) => line && !PIN.test(line));
  if (odd) throw new UsageError(`requirements.txt may hold only lines such as pandas==2.3.1, and has: ${odd}`);
  return lines.filter(Boolean);
}

function checkPaths(job: Job, place: string): void {
  const { folder, library, config, env_file, allow_write, allow_socket = [], state = [], protect } = job;
  const refusal = (path: string) =>
    new UsageError(`The export's job.yaml names ${path}, and no path in it may lead outside the job's folder.`);
  const [foreign] = [folder === "." ? [] : folder, library ?? [], config ?? [], allow_socket].flat();
  if (foreign !== undefined) throw refusal(foreign);
  for (const path of [env_file ?? [], allow_write, state, protect].flat())
    if (leadsOut(path) || !isWithin(realPath(resolve(place, path)), realPath(place))) throw refusal(path);
  mapTexts([job.arguments, job.set, job.schedule?.set, job.deliver?.map(({ attach }) => attach)], (text) => {
    if (leadsOut(text)) throw refusal(text);
    return text;
  });
}
