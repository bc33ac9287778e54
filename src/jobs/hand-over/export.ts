import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative } from "node:path";
import { variablesOf } from "../../common/env-file.ts";
import { UsageError } from "../../common/errors.ts";
import { readTextFile } from "../../common/text-file.ts";
import { entriesIn } from "../../interpreter/scratch.ts";
import { isShipped } from "../../library/starters.ts";
import type { Workplace } from "../call/workplace.ts";
import { filesOfDraft } from "../definition/code-diff.ts";
import { type JobCode, ownSources, trustedCode, versionsOf } from "../definition/job-code.ts";
import { type Job, jobText } from "../definition/job-file.ts";
import { mayHoldSecret, shownAddress } from "../delivery/address.ts";
import { weighChange } from "../proof/function-change.ts";
import { readHistory } from "../store/history.ts";
import { examplesOf } from "../store/periods.ts";
import { addressStandIn, checkInside, KEEP, MANIFEST, type Manifest, manifestIn } from "./bundle.ts";
import { fromFolder, leadsOut, mapTexts } from "./paths.ts";

type Files = Record<string, string | Buffer>;
type Note = (text: string) => void;

/** Writes a job into a folder as plain text, the same bytes each time. Gives what the user should know. */
export async function exportJob(place: Workplace, target: string, withExamples: boolean): Promise<string[]> {
  const { folder, job, library } = place;
  const notes = new Set<string>();
  const { code } = await place.find(job.function);
  // This also learns the versions of its packages, where those are not known yet.
  const { findings, packages } = await weighChange(place, code, readHistory(folder));
  if (findings.length > 0) notes.add(`${job.function} has changed since the job's last run, and gives other results.`);

  const functions = Object.keys(code.drafts).sort();
  const own = functions.flatMap((name) =>
    Object.entries(filesOfDraft(name, library.read(name))).map(([file, text]) => ({ name, file, text })),
  );
  const settings = jobText(portable(place, (note) => void notes.add(note)));
  for (const { name, file, text } of own)
    if (!isShipped(name, library.read(name) ?? { code: "", tests: "" })) checkPortable(place, file, text);
  checkPortable(place, "job.yaml", settings);

  const versions = Object.entries(versionsOf(packages ?? trustedCode(folder)?.packages));
  const files: Files = {
    "job.yaml": settings,
    "requirements.txt": versions.map(([name, version]) => `${name}==${version}\n`).join(""),
    "library/__init__.py": readFileSync(join(library.folder, "__init__.py")),
    ...Object.fromEntries(own.map(({ file, text }) => [`library/${file}`, text])),
    ...(withExamples && { ...examplesIn(place), ...answersOf(place, code) }),
  };
  writeOut(target, { version: 1, name: folder.name, functions, files: Object.keys(files).sort() }, files);
  return [...notes];
}

/** The job's settings, less what belongs to this machine. */
function portable({ job }: Workplace, note: Note): Job {
  const { library, config, ping, env_file, allow_write, allow_socket = [], sandbox, ...rest } = job;
  const local = (text: string) =>
    fromFolder(text, job.folder, (path) =>
      note(`${path} is outside the job's folder. The export looks for that name inside it.`),
    );
  const inside = (paths?: string[]) =>
    paths?.map((path) => relative(job.folder, path)).filter((path) => !leadsOut(path));
  const variables = Object.keys(variablesOf(env_file ? (readTextFile(env_file) ?? "") : ""));
  const leftOut = Object.entries({ ping, env_file, allow_write: allow_write[0], allow_socket: allow_socket[0] });
  const names = leftOut.flatMap(([name, value]) => (value ? name : []));
  if (names.length > 0) note(`Left out, since they belong to this machine: ${names.join(", ")}.`);
  const deliver = job.deliver?.map(({ to, subject, attach }, index) => {
    const standIn = mayHoldSecret(to) ? addressStandIn(index) : undefined;
    if (standIn) note(`The address ${shownAddress(to)} may hold a secret. The export has ${standIn} in its place.`);
    return { to: standIn ?? to, subject, attach: attach?.map(local) };
  });
  return {
    ...rest,
    deliver,
    ...mapTexts({ arguments: job.arguments, set: job.set, schedule: job.schedule }, local),
    ...{ folder: ".", allow_write: [], sandbox: sandbox === "off" ? "auto" : sandbox },
    ...{ state: inside(job.state), protect: inside(job.protect) ?? [] },
    pass_env: [...new Set([...job.pass_env, ...variables])].sort(),
  };
}

function checkPortable({ settings, job }: Workplace, file: string, text: string): void {
  const lines = text.split("\n");
  const places = [settings.cwd, job.folder, settings.home, settings.env.HOME || homedir()].filter(
    (path) => path.length > 4,
  );
  const secret = lines.findIndex((line) => settings.secrets.mask(line) !== line);
  const path = lines.findIndex((line) => places.some((place) => line.includes(place)));
  if (secret >= 0)
    throw new UsageError(
      `Line ${secret + 1} of ${file} holds a secret, so nothing was exported. Take it from a variable.`,
    );
  if (path >= 0)
    throw new UsageError(
      `Line ${path + 1} of ${file} names a folder of this machine, so nothing was exported. Start that path from the job's folder.`,
    );
}

/** With the lines of the history that say which periods they stand for, and what was sent for those. */
function examplesIn({ folder, settings }: Workplace): Files {
  const history = readHistory(folder);
  const examples = examplesOf(folder, history).sort((a, b) => a.kept.number - b.kept.number);
  const local = (text: string) => fromFolder(text, settings.cwd, () => {});
  const files: Files = {};
  for (const { kept } of examples) {
    const place = `examples/${kept.number}`;
    const copies = ["files/folder", "records"].flatMap((name) => filesBelow(kept.folder, name));
    for (const name of copies)
      files[`${place}/${name}`] = name.endsWith(KEEP) ? "" : readFileSync(join(kept.folder, name));
    if (!kept.isWhole) files[`${place}/thinned`] = "";
    files[`${place}/example.json`] = `${JSON.stringify(mapTexts(kept.read(), local), null, 1)}\n`;
  }
  const lines = examples.map(({ run: { run, aside, inputs, ...entry } }) => ({
    ...mapTexts({ ...entry, inputs: inputs?.map(({ path, digest }) => ({ path, digest })) }, local),
    // What is unsent stays here to be sent.
    status: "done",
  }));
  return { ...files, "examples/history.jsonl": lines.map((line) => `${JSON.stringify(line)}\n`).join("") };
}

function answersOf({ library }: Workplace, code: JobCode): Files {
  const sources = ownSources(code).join("\n");
  const names = entriesIn(join(library.folder, "answers")).filter((file) =>
    new RegExp(`["']${file.split(".")[0]?.replace(/\W/g, "\\$&")}["']`).test(sources),
  );
  return Object.fromEntries(
    names
      .filter((file) => /\.(csv|json)$/.test(file))
      .map((file) => [`answers/${file}`, readFileSync(join(library.folder, "answers", file))]),
  );
}

/** A folder that is empty is kept by a file in it, as git would keep it. */
function filesBelow(root: string, folder: string): string[] {
  if (!existsSync(join(root, folder))) return [];
  if (entriesIn(join(root, folder)).length === 0) return [`${folder}/${KEEP}`];
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesBelow(root, `${folder}/${entry.name}`) : entry.isFile() ? `${folder}/${entry.name}` : [],
  );
}

function writeOut(target: string, manifest: Manifest, files: Files): void {
  const earlier = manifestIn(target);
  if (earlier && earlier.name !== manifest.name)
    throw new UsageError(`${target} holds the export of another job, ${earlier.name}. Name another folder.`);
  for (const file of [...manifest.files, MANIFEST]) checkInside(target, file);
  const taken = [...manifest.files, ...(earlier ? [] : [MANIFEST])].find(
    (file) => !earlier?.files.includes(file) && existsSync(join(target, file)),
  );
  if (taken) throw new UsageError(`${join(target, taken)} is there already, and is no export's. Name another folder.`);

  mkdirSync(target, { recursive: true });
  for (const file of earlier?.files.filter((each) => !(each in files)) ?? []) {
    rmSync(join(target, file), { force: true });
    for (
      let above = dirname(file);
      above !== "." && entriesIn(join(target, above)).length === 0;
      above = dirname(above)
    )
      if (existsSync(join(target, above))) rmdirSync(join(target, above));
  }
  // First, so that an export which was cut short can be made again.
  writeFileSync(join(target, MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`);
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(dirname(join(target, file)), { recursive: true });
    writeFileSync(join(target, file), content);
  }
}
