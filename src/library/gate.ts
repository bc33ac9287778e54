import { present } from "../common/present.ts";
import { say } from "../common/templates.ts";
import { type Python, runTool, type Watching } from "../interpreter/python-tools.ts";
import { install, installForCode } from "./dependencies.ts";
import { dependantsOf, type Library, withAllUsed } from "./library.ts";
import {
  type Draft,
  hasMarks,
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

/** Tests are run several times over, and none of those may send anything. */
const OFFLINE = { variation: { network: false, isOffline: true } };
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
    const [module, tests] = await readSources([proposed.code, proposed.tests], this.python);
    const readings = {
      module: present(module, "The reading of the code"),
      tests: present(tests, "The tests' reading"),
    };
    const { name, draft, problem } = this.#inspect(proposed, readings, await this.#savedNames(), wanted);
    if (!name || problem) return { name, passed: false, report: problem ?? "", draft };

    const code = withUntestedMark(draft.code, false);
    const { answer, output } = await this.#run(name, { code, tests: draft.tests }, readings.module.dependencies, {});
    const passed = answer !== undefined && !answer.problem;
    const report = [output, answer ? answer.problem : say("memory.tests_cut_short")].filter(Boolean).join("\n");
    draft.code = withUntestedMark(withDependencies(code, answer?.packages ?? []), !passed);
    return { name, passed, report, draft };
  }

  /**
   * The verdicts that can be reached for many functions at once: on those that lack a part, and those that plainly pass.
   * The others need `check`.
   */
  async checkMany(proposals: (Draft & { name: string })[]): Promise<Map<string, Verdict>> {
    const sources = proposals.flatMap(({ code, tests }) => [code, tests]);
    const [readings, names] = await Promise.all([readSources(sources, this.python), this.#savedNames()]);
    const verdicts = new Map<string, Verdict>();
    const toTest: Record<string, Draft> = {};
    for (const [index, { name: wanted, ...proposed }] of proposals.entries()) {
      const module = present(readings[index * 2], "The reading of the code");
      const tests = present(readings[index * 2 + 1], "The tests' reading");
      const { name, draft, problem } = this.#inspect(proposed, { module, tests }, names, wanted);
      if (name) names.set(name.toLowerCase(), name);
      if (problem) verdicts.set(wanted, { name, passed: false, report: problem, draft });
      else toTest[wanted] = { ...draft, code: withUntestedMark(draft.code, false) };
    }
    if (Object.keys(toTest).length === 0) return verdicts;
    const code = Object.fromEntries(proposals.map(({ name, code }) => [name, code]));
    const tests = Object.fromEntries(Object.entries(toTest).map(([name, draft]) => [name, draft.tests]));
    const request = { library: this.library.folder, code, tests };
    const { answer: passing = [] } = await runTool<string[]>(this.python, "gate_many", request, {
      ...this.watching,
      ...(hasMarks(sources) && OFFLINE),
    });
    for (const name of passing)
      verdicts.set(name, { name, passed: true, report: "", draft: present(toTest[name], name) });
    return verdicts;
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
    const called = withAllUsed(await library.list(python), sources.match(/\w+/g) ?? []);
    const confined = hasMarks([sources, ...called.map((each) => library.read(each.name)?.code ?? "")]) ? OFFLINE : {};
    const { answer, output } = await runTool<GateAnswer>(python, "gate", request, { ...watching, ...confined });
    return { answer, output: [...problems, output].filter(Boolean).join("\n") };
  }

  /** What can be told without running anything. The draft comes back marked untested. */
  #inspect(
    proposed: Draft,
    { module, tests }: { module: Reading; tests: Reading },
    savedNames: Map<string, string>,
    wanted?: string,
  ): { name?: string; draft: Draft; problem?: string } {
    const draft = { ...proposed, code: withUntestedMark(proposed.code, true) };
    if (module.error) return { draft, problem: module.error };
    const main = wanted
      ? module.functions.find(({ name }) => name === wanted)
      : mainFunction(module, tests, draft.code);
    if (!main) return { draft, problem: say("memory.must_define", { wanted }) };
    const { name } = main;
    if (!isSafeName(name)) return { draft, problem: unsafeName(name) };
    const twin = savedNames.get(name.toLowerCase()) ?? name;
    if (twin !== name) return { draft, problem: say("memory.name_clash", { name, twin }) };
    const lacks = whatItLacks(main, draft);
    if (lacks.length > 0) return { name, draft, problem: say("memory.needs_parts", { name, what: lacks }) };
    const isOwn = (other: string) =>
      other !== name &&
      (module.functions.some((each) => each.name === other) ||
        (!this.library.has(other) && defines(draft.code, other)));
    return { name, draft: { ...draft, tests: withOwnImports(draft.tests, name, isOwn) } };
  }

  /** By their lower case, since some file systems could not keep two spellings apart. */
  async #savedNames(): Promise<Map<string, string>> {
    return new Map((await this.library.listAll(this.python)).map(({ name }) => [name.toLowerCase(), name]));
  }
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

function defines(code: string, name: string): boolean {
  const definition = new RegExp(String.raw`^((async )?def|class) ${name}\b|^${name}\s*[:=]`, "m");
  return /^\w+$/.test(name) && definition.test(code);
}

/** The library offers one function a file, so tests reach its classes, constants and helpers through the module. */
function withOwnImports(tests: string, name: string, isOwn: (other: string) => boolean): string {
  const isOwnItem = (item: string) => isOwn(item.split(" ")[0] ?? "");
  return tests
    .replace(LIBRARY_IMPORT, (line, indent, wrapped, plain) => {
      const items = String(wrapped ?? plain)
        .replace(/#.*/g, "")
        .split(",")
        .map((item) => item.trim())
        .filter(Boolean);
      if (!items.some(isOwnItem)) return line;
      return items.map((item) => `${indent}from library${isOwnItem(item) ? `.${name}` : ""} import ${item}`).join("\n");
    })
    .replace(/(?<![\w.]|from )library\.(\w+)/g, (text, other) => (isOwn(other) ? `library.${name}.${other}` : text));
}
