import * as fs from "node:fs";
import { join } from "node:path";
import { nameFromBytes, onDisk } from "../../src/interpreter/snapshots/names.ts";
import { RunFolder } from "../../src/memory/run-folder.ts";
import { recordWork } from "../../src/run/record-work.ts";
import { resolveSettings } from "../../src/run/settings.ts";
import { undoRun } from "../../src/run/undo.ts";
import { seeded } from "./kill-and-resume.ts";

/** Small, so that each random folder has files on both sides of each limit. */
const LIMITS = { entries: 22, fileBytes: 200, totalBytes: 700 };
const NAMES = ["a", "b.txt", "c d", "new\nline", "-rf", "é", "caf\udce9", ".hidden", "*", "sub", "deep", "x.gz"];

/** Changes a random folder at random, undoes that, and gives what is wrong with the outcome. */
export async function randomUndo(world, seed) {
  const random = seeded(seed * 7919 + 13);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const at = (path) => onDisk(world.root, path);
  const tree = () => treeOf(world.root, ["work", "outside"]);
  const paths = (test) => [...tree()].filter(([, entry]) => test(entry)).map(([path]) => path);
  let contents = 0;
  const content = () => `<${++contents}>${".".repeat(pick([0, 0, 0, 20, 150, 196, 197, 300]))}`;
  const hasOutside = random() < 0.3;
  const inReach = (list) => list.filter((path) => hasOutside || path.startsWith("work"));
  const place = () => `${pick(inReach(["work", "work", ...paths(({ kind }) => kind === "folder")]))}/${pick(NAMES)}`;
  const file = () => pick(inReach(paths(({ kind }) => kind === "file")));
  const anything = () => pick(inReach(paths(() => true)).filter((path) => path.includes("/")));
  const write = (path, text) => {
    fs.rmSync(at(path), { force: true });
    fs.writeFileSync(at(path), text);
  };
  const makers = [
    () => write(place(), content()),
    () => write(place(), content()),
    () => write(place(), content()),
    () => fs.mkdirSync(at(place())),
    () => fs.symlinkSync(pick(["a", "..", "missing"]), at(place())),
    () => fs.chmodSync(at(file()), pick([0o600, 0o755, 0o444])),
  ];
  const pack = (source, target, mode) => {
    if (fs.lstatSync(at(target), { throwIfNoEntry: false })?.isSymbolicLink() || source === target) return;
    fs.writeFileSync(at(target), `packed ${fs.readFileSync(at(source), "utf8").replaceAll(".", "")}`, { flag: mode });
    fs.rmSync(at(source));
  };
  const changers = [
    ...makers.slice(2),
    () => fs.renameSync(at(anything()), at(place())),
    () => fs.renameSync(at(anything()), at(place())),
    () => write(place(), fs.readFileSync(at(file()))),
    () => removeAll(world.root, anything()),
    () => fs.writeFileSync(at(file()), content()),
    () => pack(file(), place(), "w"),
    () => pack(file(), file(), "a"),
  ];
  const act = (actions, times) => {
    for (let done = 0; done < times; done++) {
      try {
        pick(actions)();
      } catch {
        // As in a shell, a move onto a folder fails and the next command runs.
      }
    }
  };

  fs.mkdirSync(at("outside"));
  act(makers, 3 + Math.floor(random() * 25));
  if (random() < 0.2) {
    fs.mkdirSync(at("work/many"));
    for (let number = 0; number <= LIMITS.entries; number++) write(`work/many/${number}`, content());
  }
  // Times tell a later change from an earlier one only after the clock has ticked.
  await new Promise((resolve) => setTimeout(resolve, 15));
  const before = tree();
  const allowWrite = hasOutside ? [join(world.root, "outside")] : [];
  const settings = { ...(await resolveSettings({ cwd: world.cwd, env: world.env, allowWrite })), limits: LIMITS };
  const { run } = await recordWork(settings, { kind: "work:test", goal: "Shuffle", isConfined: true }, async (work) => {
    for (let pieces = pick([1, 2, 3]); pieces > 0; pieces--)
      await work.undoably(async () => act(changers, pick([1, 2, 5])));
    return { status: "done", summary: "", result: null };
  });
  const afterRun = tree();
  const undo = () => undoRun(new RunFolder(settings.home, run), settings, async () => true);
  const { plan, done } = await undo();
  const afterUndo = tree();
  await undo();
  const afterRedo = tree();

  const named = plan.lost.map(({ path }) =>
    path.startsWith("/") ? path.slice(world.root.length + 1) : join("work", path),
  );
  const isNamed = (path) => named.some((name) => path === name || (name.endsWith("/") && path.startsWith(name)));
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  const marksIn = (...trees) =>
    new Set(trees.flatMap((each) => [...each.values()].flatMap(({ text }) => text?.match(/<\d+>/g) ?? [])));
  const [old, kept, anywhere] = [marksIn(before), marksIn(afterUndo), marksIn(afterUndo, afterRedo)];
  const isOutsideMode = (path, entry) => path.startsWith("outside") && afterUndo.get(path)?.text === entry.text;
  const problems = [
    ...done.failures.map(({ path, reason }) => `${path} failed: ${reason}`),
    ...[...before]
      .filter(([path, entry]) => entry.kind !== "folder" && !same(afterUndo.get(path), entry))
      .filter(([path, entry]) => !isNamed(path) && !isOutsideMode(path, entry))
      .map(([path]) => `${path} is neither back nor named`),
    ...[...marksIn(afterRun)]
      .filter((mark) => old.has(mark) && !kept.has(mark))
      .map((mark) => `the only ${mark} was removed`),
    ...[...marksIn(afterRun)].filter((mark) => !anywhere.has(mark)).map((mark) => `${mark} is nowhere`),
  ];
  return {
    problems: problems.map((problem) => `seed ${seed}: ${problem}`),
    isWhole: same([...before], [...afterUndo]),
  };
}

function treeOf(root, paths, tree = new Map()) {
  for (const path of paths) {
    const stats = fs.lstatSync(onDisk(root, path));
    if (stats.isSymbolicLink()) tree.set(path, { kind: "link", text: fs.readlinkSync(onDisk(root, path)) });
    else if (stats.isFile())
      tree.set(path, { kind: "file", mode: stats.mode, text: fs.readFileSync(onDisk(root, path), "utf8") });
    else treeOf(root, inside(root, path), tree.set(path, { kind: "folder" }));
  }
  return tree;
}

function inside(root, folder) {
  return fs
    .readdirSync(onDisk(root, folder), "buffer")
    .map((name) => `${folder}/${nameFromBytes(name)}`)
    .sort();
}

function removeAll(root, path) {
  for (const [each, { kind }] of [...treeOf(root, [path])].reverse())
    (kind === "folder" ? fs.rmdirSync : fs.unlinkSync)(onDisk(root, each));
}
