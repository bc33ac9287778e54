// Each function lists one part of a built checkout's public surface, a fact to a line.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { never } from "../../support/model-server.ts";
import { answer, command, plan } from "../../support/replies.ts";
import { CHECKOUT, makeWorld, PYTHON, ROOT } from "../../support/world.ts";

/** A user's project, with the package installed. */
export function makeProject() {
  const world = makeWorld();
  const modules = join(world.cwd, "node_modules");
  mkdirSync(modules);
  symlinkSync(CHECKOUT, join(modules, "jarvis-flows"));
  for (const name of ["zod", "@types"]) symlinkSync(join(CHECKOUT, "node_modules", name), join(modules, name));
  world.write("package.json", '{"type": "module"}');
  return world;
}

export const compile = ({ cwd }, ...flags) =>
  execa(join(ROOT, "node_modules/.bin/tsc"), ["--skipLibCheck", "--pretty", "false", ...flags], { cwd, reject: false });

const MEMBERS = `type Keys<T> = T extends string ? T : T extends unknown ? keyof T & string : never;
type Fields<T, Tag extends string> = T extends Record<Tag, infer Name extends string> ? \`\${Name}.\${Keys<T>}\` : never;
type Inner<T, Part extends keyof T & string> = Keys<T> | (Part extends unknown ? \`\${Part}.\${Keys<T[Part]>}\` : never);`;
/** The types whose own keys do not tell all. */
const DEEPER = {
  RunEvent: 'Fields<T, "type">',
  Question: 'Fields<T, "kind">',
  Answer: 'Fields<T, "action">',
  RunResult: 'Inner<T, "usage" | "files">',
  BranchContext: 'Inner<T, "user" | "interpreter" | "gateway">',
};

/** The exports, the members of each type, and the fields of each event, question and answer. */
async function exported() {
  const project = makeProject();
  const entries = Object.entries(JSON.parse(readFileSync(join(CHECKOUT, "package.json"), "utf8")).exports);
  const [values, lines] = [[], [MEMBERS]];
  for (const [index, [subpath, { types, default: code }]] of entries.entries()) {
    const module = join("jarvis-flows", subpath);
    const names = Object.keys(await import(join(CHECKOUT, code)));
    values.push(...names.map((name) => `${module} value ${name}`));
    lines.push(`import type * as m${index} from "${module}";`);
    for (const name of declaredIn(join(CHECKOUT, types)).filter((each) => !names.includes(each))) {
      const members = (DEEPER[name] ?? "Keys<T>").replace("<T", `<m${index}.${name}`);
      lines.push(`(null! as \`${module} type ${name}\${"" | \`.\${${members}}\`}\`) satisfies 0;`);
    }
  }
  // The compiler spells each union out as it complains that it is not 0.
  project.write("probe.ts", lines.join("\n"));
  const flags = ["--noEmit", "--noErrorTruncation", "--strict", "--module", "nodenext", "--types", "node"];
  const { stdout } = await compile(project, ...flags, "probe.ts");
  return [...values, ...(stdout.match(/(?<=")jarvis-flows\S* type [^"]+/g) ?? [])];
}

function declaredIn(file) {
  const text = readFileSync(file, "utf8");
  const listed = [...text.matchAll(/^export (?:type )?\{(.*?)\}/gms)].flatMap(
    ([, list]) => list.match(/\w+(?=\s*(,|$))/g) ?? [],
  );
  return [...listed, ...(text.match(/(?<=^export (interface|type) )\w+/gm) ?? [])];
}

async function commandsAndFlags(world = makeWorld(), words = []) {
  const { stdout } = await world.cli([...words, "--help"]);
  const itemsUnder = (heading) =>
    stdout.match(new RegExp(`^${heading}:\\n((?: .*\\n?)+)`, "m"))?.[1].split(/\n(?= {2}\S)/) ?? [];
  const name = ["jarvis", ...words].join(" ");
  const facts = [name];
  for (const option of itemsUnder("Options")) {
    const [usage] = option.trim().split(/\s{2,}/);
    const choices = option.match(/choices:[^)]*/)?.[0].match(/(?<=")[\w-]+(?=")/g) ?? [];
    for (const flag of usage.match(/(?<=^| )-[\w-]+/g))
      facts.push(
        `${name} ${flag}${usage.includes("<") ? " VALUE" : ""}`,
        ...choices.map((each) => `${name} ${flag} ${each}`),
      );
  }
  // Commands may stand in groups, each under a heading of its own.
  const hasCommands = /^Usage: .*\[command\]/.test(stdout);
  const groups = hasCommands ? stdout.match(/^(?!Arguments|Options|Examples)[A-Z].*(?=:$)/gm) : [];
  for (const word of groups.flatMap(itemsUnder).map((item) => item.match(/[\w-]+/)[0]))
    if (word !== "help") facts.push(...(await commandsAndFlags(world, [...words, word])));
  return facts;
}

async function exitCodes() {
  const world = makeWorld();
  const cases = {
    done: [[], plan(["Answer"], answer())],
    "gave up": [[], plan(["Try"], command("give_up", { reason: "No." }))],
    "wrong usage": [["--max-steps", "many"]],
    "at a limit": [["--max-cost", "0.000001"], plan(["Answer"])],
    interrupted: [[], (child) => child.kill("SIGINT") && never()],
  };
  const facts = [];
  for (const [name, [flags, reply]] of Object.entries(cases)) {
    await world.serve({ jarvis_plan: [() => (typeof reply === "function" ? reply(child) : reply)] });
    const child = world.cli(["-y", ...flags, "Go"]);
    facts.push(`${name}: ${(await child).exitCode}`);
  }
  return facts;
}

const PARAMETERS = `import inspect, library, pathlib
for file in pathlib.Path(library.__file__).parent.glob("[!_]*.py"):
    if not file.stem.startswith("test_"):
        for place, p in enumerate(inspect.signature(getattr(library, file.stem)).parameters.values()):
            print(f"{file.stem}({p.name})")
            if p.kind != p.KEYWORD_ONLY: print(f"{file.stem}({p.name}) is at {place}")
            if p.default is not p.empty: print(f"{file.stem}({p.name}) may be left out")`;

async function starterParameters() {
  const world = makeWorld();
  await world.cli(["lib", "path"]);
  return (await execa(PYTHON, ["-c", PARAMETERS], { cwd: world.home, lines: true })).stdout;
}

export const LISTED = { exported, commandsAndFlags, exitCodes, starterParameters };
