// Each function lists one part of a built checkout's surface, a fact to a line.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { globSync } from "tinyglobby";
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

/** The types that a program meets, reached through the values that the docs show, since few have exported names. */
const PRELUDE = `import type * as main from "jarvis-flows";
import type * as gateway from "jarvis-flows/gateway";
import type * as testing from "jarvis-flows/testing";
type Keys<T> = T extends string ? T : T extends unknown ? keyof T & string : never;
type Fields<T, Tag extends string> = T extends Record<Tag, infer Name extends string> ? \`\${Name}.\${Keys<T>}\` : never;
type Inner<T, Part extends keyof T & string> = Keys<T> | (Part extends unknown ? \`\${Part}.\${Keys<T[Part]>}\` : never);
type Takes<F, N extends number> = NonNullable<F> extends (...args: infer Args) => unknown ? NonNullable<Args[N]> : never;
type Gives<F> = F extends (...args: never) => infer Result ? Awaited<Result> : never;
type Options = Takes<typeof main.run, 2>;
type Ask = NonNullable<Options["user"]>["ask"];
type Branch = Takes<typeof main.branch, 0>;
type Gateway = Gives<typeof gateway.openGateway>;`;
const MEMBERS = {
  "run's options": "Keys<Options>",
  run: "Keys<ReturnType<typeof main.run>>",
  "run's result": 'Inner<Gives<typeof main.run>, "usage" | "files" | "status">',
  event: 'Fields<Takes<Options["onEvent"], 0>, "type">',
  question: 'Fields<Takes<Ask, 0>, "kind">',
  answer: 'Fields<Gives<Ask>, "action">',
  "boss's options": "Keys<Takes<typeof main.boss, 0>>",
  "branch's options": "Keys<Branch>",
  "branch's context": 'Inner<Takes<Branch["run"], 1>, "user" | "interpreter" | "gateway">',
  "runJob's options": "Keys<Takes<typeof main.runJob, 1>>",
  "runJob's result": "Keys<Gives<typeof main.runJob>>",
  "gateway's options": "Keys<Takes<typeof gateway.openGateway, 0>>",
  gateway: "Keys<Gateway>",
  "chat's request": 'Keys<Takes<Gateway["chat"], 0>>',
  "chat's options": 'Keys<Takes<Gateway["chat"], 1>>',
  "chat's reply": 'Keys<Gives<Gateway["chat"]>>',
  "embed's reply": 'Keys<Gives<Gateway["embed"]>>',
  "error's kind": 'gateway.GatewayError["kind"]',
  "scripted model": "Keys<Gives<typeof testing.scriptedModel>>",
  "scripted user": "Keys<Gives<typeof testing.scriptedUser>>",
};

/** The names that each entry point exports, and the members of what its functions take and give. */
async function exported() {
  const project = makeProject();
  const entries = Object.entries(JSON.parse(readFileSync(join(CHECKOUT, "package.json"), "utf8")).exports);
  const names = entries.flatMap(([subpath, { types }]) =>
    declaredIn(join(CHECKOUT, types)).map((name) => `${join("jarvis-flows", subpath)}: ${name}`),
  );
  // The compiler spells each union out as it complains that it is not 0.
  const probes = Object.entries(MEMBERS).map(([label, type]) => `(null! as \`@${label}: \${${type}}\`) satisfies 0;`);
  project.write("probe.ts", [PRELUDE, ...probes].join("\n"));
  const flags = ["--noEmit", "--noErrorTruncation", "--strict", "--module", "nodenext", "--types", "node"];
  const { stdout } = await compile(project, ...flags, "probe.ts");
  return [...names, ...(stdout.match(/(?<="@)[^"]+/g) ?? [])];
}

function declaredIn(file) {
  const text = readFileSync(file, "utf8");
  const listed = [...text.matchAll(/^export (?:type )?\{(.*?)\}/gms)].flatMap(
    ([, list]) => list.match(/\w+(?=\s*(,|$))/g) ?? [],
  );
  return [...listed, ...(text.match(/(?<=^export (interface|type|declare function) )\w+/gm) ?? [])];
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
            print(f"{file.stem}({p.name})", f"is at {place}" if p.default is p.empty else "may be left out")`;

async function starterParameters() {
  const world = makeWorld();
  await world.cli(["lib", "path"]);
  return (await execa(PYTHON, ["-c", PARAMETERS], { cwd: world.home, lines: true })).stdout;
}

/** Each name that a user doc or an example of the checkout has in its code. */
export function shownNames() {
  const ignore = "docs/{architecture,benchmarks,evaluation}.md";
  const code = globSync(["README.md", "docs/*.md", "examples/*"], { cwd: CHECKOUT, ignore }).flatMap((file) => {
    const text = readFileSync(join(CHECKOUT, file), "utf8");
    return file.endsWith(".md") ? (text.match(/```.*?```|`[^`]+`/gs) ?? []) : text;
  });
  return new Set([/[\w-]+/g, /\w+/g].flatMap((name) => code.join(" ").match(name)));
}

/** The names in a fact, without our own words around them. */
export const namesIn = (fact) =>
  fact.replace(/^.*: |^[A-Z]+ (?=\/)|:\w+| (VALUE|is at \d+|may be left out)$/g, "").match(/[\w-]+/g) ?? [];

export const LISTED = { exported, commandsAndFlags, exitCodes, starterParameters };
