import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { UsageError } from "../../common/errors.ts";
import { say } from "../../common/templates.ts";
import { readTextFile } from "../../common/text-file.ts";
import { dependantsOf } from "../../library/library.ts";
import { type Draft, isMarkedUntested } from "../../library/source.ts";
import { jobsUsing } from "../../run/known-jobs.ts";
import type { OpenLibrary } from "../../run/open-library.ts";
import { openEditor } from "../../ui/terminal/editor.ts";
import { personAgrees } from "../confirm.ts";
import { EXIT } from "../exit-codes.ts";
import { describeBreakage, existing, gateOf, print, tell, withUndo } from "./shared.ts";
import type { LibFlags } from "./with-library.ts";

const DIVIDER = "# ---- tests: keep this line between the function and its tests ----\n";

/** The function and its tests are edited as one file, apart from the library until they pass. */
export async function edit(opened: OpenLibrary, [name = ""]: string[], flags: LibFlags): Promise<void> {
  const old = existing(opened, name);
  const folder = mkdtempSync(join(tmpdir(), "jarvis-edit-"));
  const file = join(folder, `${name}.py`);
  const before = `${old.code.trimEnd()}\n\n\n${DIVIDER}${old.tests}`;
  writeFileSync(file, before);
  do {
    const problem = await openEditor(file);
    if (problem) throw new UsageError(`${problem} ${name} is unchanged.`);
    const after = readTextFile(file) ?? "";
    const [code = "", tests = old.tests] = after.split(DIVIDER);
    const isUnchanged = after === before || !after.trim();
    if (isUnchanged) print("Nothing changed.");
    const draft = { code: `${code.trimEnd()}\n`, tests };
    if (isUnchanged || (await withUndo(opened, `Tests of ${name}`, () => admit(opened, name, draft, flags)))) {
      return rmSync(folder, { recursive: true });
    }
  } while (await personAgrees("Edit it again?", flags));
  tell(`${name} is unchanged. Your edit is in ${file}. --force would overrule the gate.`);
  process.exitCode = EXIT.failed;
}

async function admit(opened: OpenLibrary, name: string, edited: Draft, flags: LibFlags): Promise<boolean> {
  const gate = await gateOf(opened);
  const verdict = await gate.check(edited, name);
  tell(verdict.report);
  if (!verdict.name) return false;
  const broken = await gate.breakage(name, verdict.draft);
  if (Object.keys(broken).length > 0) tell(describeBreakage(broken));
  const isSound = verdict.passed && Object.keys(broken).every((each) => each === name);
  const mark = verdict.passed ? "" : ", marked untested";
  if (!isSound && !flags.force && !(await personAgrees(`Save it anyway${mark}?`, flags))) return false;
  await opened.library.write(name, verdict.draft);
  print(`Saved ${name}${mark}.`);
  const jobs = await jobsUsing(name, opened.settings, opened.library, opened);
  if (jobs.length > 0) tell(say("library.used_by_jobs", { name, jobs: jobs.join(", ") }));
  return true;
}

/** A function that was marked untested loses the mark once it passes. */
export async function test(opened: OpenLibrary, names: string[], { json }: LibFlags): Promise<void> {
  const chosen = names.length > 0 ? names : (await opened.library.listAll(opened)).map(({ name }) => name);
  const drafts = chosen.map((name) => [name, existing(opened, name)] as const);
  const gate = await gateOf(opened);
  for (const [name, saved] of drafts) {
    const { passed, report, draft } = await gate.check(saved, name);
    const isUntested = (!saved.tests || isMarkedUntested(saved.code)) && names.length === 0;
    const status = passed ? "passed" : isUntested ? "untested" : "failed";
    if (passed && isMarkedUntested(saved.code)) await opened.library.write(name, draft);
    if (status === "failed") process.exitCode = EXIT.failed;
    if (json) console.log(JSON.stringify({ name, status, report }));
    else print(`${status.padEnd(10)}${name}${status === "failed" ? `\n${report}` : ""}`);
  }
}

export async function remove(opened: OpenLibrary, names: string[], { force }: LibFlags): Promise<void> {
  const functions = await opened.functions();
  for (const name of names) {
    existing(opened, name);
    const users = dependantsOf(name, functions).filter((each) => !names.includes(each));
    if (users.length > 0 && !force)
      throw new UsageError(`${name} is used by ${users.join(", ")}. Add --force to remove it anyway.`);
  }
  for (const name of names) {
    await opened.library.write(name, undefined);
    print(`Removed ${name}. \`jarvis lib restore ${name}\` brings it back.`);
  }
}

export async function restore(
  { library }: OpenLibrary,
  [name = "", wanted]: string[],
  _flags: LibFlags,
): Promise<void> {
  const versions = library.versions(name);
  if (versions.length === 0) throw new UsageError(`There is no earlier version of "${name}".`);
  const version = wanted ? versions.find(({ number }) => String(number) === wanted) : versions.at(-1);
  if (!version) throw new UsageError(`${name} has no version ${wanted}. Give a number from 1 to ${versions.length}.`);
  await library.write(name, version);
  print(`Restored version ${version.number} of ${name}.`);
}
