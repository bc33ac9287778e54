import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ifPresent, messageOf, UsageError } from "../../common/errors.ts";
import { decodeOrRefuse, decodeText } from "../../common/text-file.ts";
import { runTool } from "../../interpreter/python-tools.ts";
import type { Gate, Verdict } from "../../library/gate.ts";
import type { Library } from "../../library/library.ts";
import { type Draft, dependenciesOf, isSafeName, withDependencies } from "../../library/source.ts";
import type { OpenLibrary } from "../../run/open-library.ts";
import { personAgrees } from "../confirm.ts";
import { EXIT } from "../exit-codes.ts";
import { describeBreakage, gateOf, print, tell, WATCHING } from "./shared.ts";
import type { LibFlags } from "./with-library.ts";

const CODING = /(?<=^|^.*\n)#.*?coding[:=][ \t]*([\w.-]+).*/;
const LARGEST_FILE = 2_000_000;
/** From here on, functions go through the gate together. */
const MANY = 10;
const PROGRESS_STEP = 200;

interface Part extends Draft {
  name: string;
  packages: string[];
}

/** Takes in each public function of a module as a file of its own. The module is read, and never run. */
export async function add(opened: OpenLibrary, [file = ""]: string[], flags: LibFlags): Promise<void> {
  const [code, tests] = [readModule(file), flags.tests ? readModule(flags.tests) : testsBeside(file)];
  const declared = declaredIn(file, code);
  const request = { code, tests, module_name: basename(file, ".py") };
  const { answer, output } = await runTool<{ drafts?: Part[]; error?: string }>(
    await opened.interpreter(),
    "split_module",
    request,
    WATCHING,
  );
  if (!answer?.drafts)
    throw new UsageError(`${file}, or its tests, cannot be read as Python: ${answer?.error ?? output}`);
  if (answer.drafts.length === 0) throw new UsageError(`${file} defines no function whose name does not start with _.`);

  const proposals = answer.drafts.map(({ name, code, tests, packages }) => ({
    name,
    code: withDependencies(code, declared.length > 0 ? declared : packages),
    tests,
  }));
  await admitAll(opened.library, await gateOf(opened), proposals, flags);
}

async function admitAll(library: Library, gate: Gate, proposals: (Draft & { name: string })[], flags: LibFlags) {
  const areMany = proposals.length >= MANY;
  if (areMany) tell(`Checking ${proposals.length} functions…`);
  const verdicts = areMany ? await gate.checkMany(proposals) : new Map<string, Verdict>();
  const leftOut = new Set<string>();
  const waiting: [name: string, draft: Draft, news: string][] = [];
  const save = async () => {
    if (waiting.length > 0) await library.writeAll(waiting.map(([name, draft]) => [name, draft]));
    for (const [, , news] of waiting.splice(0)) print(news);
  };

  for (const [index, { name, ...proposed }] of proposals.entries()) {
    // A verdict that was reached beside a function which then stayed out no longer holds.
    const early = proposed.code.match(/\w+/g)?.some((word) => leftOut.has(word)) ? undefined : verdicts.get(name);
    const old = isSafeName(name) ? library.read(name) : undefined;
    if (!early || old) await save();
    const verdict = early ?? (await gate.check(proposed, name));
    const isThere = old?.code === verdict.draft.code && old.tests === verdict.draft.tests;
    const refusal = isThere ? undefined : await refusalOf(gate, name, verdict, old, flags);
    if (refusal) {
      tell(`Left out ${name}: ${refusal}`);
      leftOut.add(name);
      process.exitCode = EXIT.failed;
    } else if (isThere) print(`${name} is already there.`);
    else
      waiting.push([
        name,
        verdict.draft,
        `${old ? "Replaced" : "Added"} ${name}${verdict.passed ? "" : ", marked untested"}.`,
      ]);
    if ((index + 1) % PROGRESS_STEP === 0) {
      await save();
      tell(`${index + 1} of ${proposals.length} done.`);
    }
  }
  await save();
}

/** Gives the reason, if the function stays out. */
async function refusalOf(
  gate: Gate,
  name: string,
  { name: isUsable, passed, report, draft }: Verdict,
  old: Draft | undefined,
  flags: LibFlags,
): Promise<string | undefined> {
  if (!isUsable) return report;
  const objections = [
    !passed && draft.tests && report,
    !passed && old?.tests && "it would replace a function that has tests.",
    describeBreakage(await gate.breakage(name, draft)),
  ]
    .filter(Boolean)
    .join("\n");
  if (objections && flags.force) tell(`${name}: ${objections}`);
  else if (objections && !(await personAgrees(`${objections}\nAdd ${name} anyway?`, flags))) {
    return `${objections}\n--force adds it anyway.`;
  }
  return undefined;
}

function readModule(file: string): string {
  const status = ifPresent(() => statSync(file));
  if (!status?.isFile()) throw new UsageError(`There is no file ${file}. Give the path of a .py file.`);
  if (status.size > LARGEST_FILE) throw new UsageError(`${file} is over ${LARGEST_FILE / 1e6} MB. Split it first.`);
  // Functions are saved as UTF-8, so a declared encoding is followed here and then dropped.
  const bytes = readFileSync(file);
  const [, encoding] = CODING.exec(bytes.toString("latin1", 0, 200)) ?? [];
  const text =
    encoding && /^(cp|windows-)125\d$/i.test(encoding) ? decodeText(bytes, encoding) : decodeOrRefuse(bytes, file);
  return text.replace(CODING, "");
}

function testsBeside(file: string): string {
  const places = [".", "tests", "../tests"].map((folder) => join(dirname(file), folder, `test_${basename(file)}`));
  const found = places.find((place) => existsSync(place));
  return found ? readModule(found) : "";
}

function declaredIn(file: string, code: string): string[] {
  try {
    return dependenciesOf(code);
  } catch (error) {
    throw new UsageError(`${file}: its "# /// script" block is malformed: ${messageOf(error).split("\n")[0]}`);
  }
}
