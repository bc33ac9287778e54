import { present } from "../../common/present.ts";
import { say } from "../../common/templates.ts";
import { install, installForCode } from "./dependencies.ts";
import type { Library } from "./library.ts";
import type { LibraryFunction } from "./library-function.ts";
import { type Python, runTool, type Watching } from "./python-tools.ts";
import {
  type Draft,
  isSafeName,
  type Reading,
  readSources,
  type Signature,
  unsafeName,
  withDependencies,
  withUntestedMark,
} from "./source.ts";

export interface Verdict {
  /** Absent when the code holds no function that could be saved, even untested. */
  name?: string;
  passed: boolean;
  report: string;
  /** What to save: the draft with its dependencies declared, and marked untested unless it passed. */
  draft: Draft;
}

interface GateAnswer {
  problem?: string;
  broken?: Record<string, string>;
  packages?: string[];
}

const LIBRARY_IMPORT = /^([ \t]*)from library import (?:\(([^)]*)\)|(.*))/gm;

/** Decides what may enter a library. It changes nothing there. */
export class Gate {
  constructor(
    private readonly library: Library,
    private readonly python: Python,
    private readonly watching?: Watching,
  ) {}

  /** Without a name, the function meant is the one that the tests are about. */
  async check(proposed: Draft, wanted?: string): Promise<Verdict> {
    const draft = { ...proposed, code: withUntestedMark(proposed.code, true) };
    const readings = await readSources([proposed.code, proposed.tests], this.python);
    const module = present(readings[0], "The reading of the code");
    const tests = present(readings[1], "The reading of the tests");
    const main = wanted
      ? module.functions.find(({ name }) => name === wanted)
      : mainFunction(module, tests, draft.code);
    const refusal = (report: string, name?: string) => ({ name, passed: false, report, draft });
    if (module.error) return refusal(module.error);
    if (!main) return refusal(say("memory.must_define", { wanted }));
    const { name } = main;
    const problem = isSafeName(name) ? await this.#caseClash(name) : unsafeName(name);
    if (problem) return refusal(problem);
    const lacks = whatItLacks(main, draft);
    if (lacks.length > 0) return refusal(say("memory.needs_parts", { name, what: lacks }), name);

    draft.tests = withHelperImports(draft.tests, name, module.functions);
    const code = withUntestedMark(draft.code, false);
    const { answer, output } = await this.#run(name, { code, tests: draft.tests }, module.dependencies, {});
    const passed = answer !== undefined && !answer.problem;
    const report = [output, answer ? answer.problem : say("memory.tests_cut_short")].filter(Boolean).join("\n");
    draft.code = withUntestedMark(withDependencies(code, answer?.packages ?? []), !passed);
    return { name, passed, report, draft };
  }

  /** Reruns the saved tests of `name` and its dependants on new code. Gives a report for each that it breaks. */
  async breakage(name: string, { code }: Draft): Promise<Record<string, string>> {
    if (!this.library.has(name)) return {};
    const affected = [name, ...dependantsOf(name, await this.library.list(this.python))];
    const saved = affected.map((each) => [each, this.library.read(each)?.tests]).filter(([, tests]) => tests);
    if (saved.length === 0) return {};
    const { answer, output } = await this.#run(name, { code, tests: null }, [], Object.fromEntries(saved));
    return answer?.broken ?? Object.fromEntries(saved.map(([each]) => [each, answer?.problem ?? output]));
  }

  async #run(name: string, draft: { code: string; tests: string | null }, dependencies: string[], others: object) {
    const { library, python, watching } = this;
    const unmet = await install(dependencies, python, watching);
    const sources = [draft.code, draft.tests, ...Object.values(others)].join("\n");
    const problems = [
      unmet && say("memory.needs_packages", { name, what: unmet }),
      ...(await installForCode(library, sources, python, watching)),
    ];
    const request = { library: library.folder, name, ...draft, others };
    const { answer, output } = await runTool<GateAnswer>(python, "gate", request, watching);
    return { answer, output: [...problems, output].filter(Boolean).join("\n") };
  }

  /** Some file systems could not keep the two apart. */
  async #caseClash(name: string): Promise<string | undefined> {
    const saved = await this.library.listAll(this.python);
    const twin = saved.find((other) => other.name !== name && other.name.toLowerCase() === name.toLowerCase());
    return twin && say("memory.name_clash", { name, twin: twin.name });
  }
}

/** The functions that reach `name` through their imports. */
export function dependantsOf(name: string, functions: LibraryFunction[]): string[] {
  const reached = new Set([name]);
  for (const used of reached) for (const each of functions) if (each.uses.includes(used)) reached.add(each.name);
  return [...reached].slice(1);
}

/** Of several that the tests import, the last one that the module itself does not call. */
function mainFunction({ functions }: Reading, tests: Reading, code: string): Signature | undefined {
  const imported = functions.filter(({ name }) => tests.uses.includes(name));
  const candidates = imported.length > 0 ? imported : functions;
  const words: string[] = code.match(/\w+(?=\()/g) ?? [];
  return candidates.findLast(({ name }) => words.indexOf(name) === words.lastIndexOf(name)) ?? candidates.at(-1);
}

function whatItLacks({ parameters, hasReturnType, doc }: Signature, { tests }: Draft): string[] {
  const unhinted = parameters.filter(({ annotation }) => !annotation).map(({ name }) => name);
  if (!hasReturnType) unhinted.push(say("memory.its_result"));
  return [
    ...(unhinted.length > 0 ? [say("memory.lacks_hints", { names: unhinted.join(", ") })] : []),
    ...(doc.trim() ? [] : [say("memory.lacks_docstring")]),
    ...(tests.trim() ? [] : [say("memory.lacks_tests")]),
  ];
}

/** The library offers one function a file, so tests reach its helpers through the module. */
function withHelperImports(tests: string, name: string, functions: Signature[]): string {
  const isHelper = (item: string) => functions.some((each) => each.name !== name && each.name === item.split(" ")[0]);
  return tests.replace(LIBRARY_IMPORT, (line, indent, wrapped, plain) => {
    const items = String(wrapped ?? plain)
      .replace(/#.*/g, "")
      .split(",")
      .map((item) => item.trim())
      .filter(Boolean);
    if (!items.some(isHelper)) return line;
    return items.map((item) => `${indent}from library${isHelper(item) ? `.${name}` : ""} import ${item}`).join("\n");
  });
}
