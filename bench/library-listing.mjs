// What a library of 10,000 functions adds to the wait for a run's first model request, once it is indexed.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { jarvis, run } from "../dist/index.js";
import { scriptedModel } from "../dist/testing.js";
import { median } from "./support/measure.mjs";

const VERBS = "total merge plot clean rename export check rank split convert".split(" ");
const NOUNS = "invoices photos prices orders hours contacts logs grades stock trips".split(" ");
const ROUNDS = 7;

const [library, root] = process.argv.slice(2);
if (library) console.log(JSON.stringify(await timeToFirstRequest()));
else compare();

/** Each round is a new process, as a user's run is. */
function compare() {
  const root = mkdtempSync(join(tmpdir(), "jarvis-bench-"));
  const measure = (name) => JSON.parse(execFileSync(process.execPath, [import.meta.filename, join(root, name), root]));
  measure("small");
  measure("large");
  for (let n = 0; n < 10_000; n++) {
    const [verb, noun] = [VERBS[n % 10], NOUNS[Math.floor(n / 10) % 10]];
    const name = `${verb}_${noun}_${n}`;
    const doc = `Reads a file of ${noun} from supplier ${n}, and will ${verb} them by month. Gives a value for each.`;
    writeFileSync(
      join(root, "large", `${name}.py`),
      `def ${name}(path: str, year: int = 2025) -> dict[str, float]:\n    """${doc}"""\n`,
    );
    writeFileSync(join(root, "large", `test_${name}.py`), "");
  }
  console.log(`indexing 10,000 functions, once: ${Math.round(measure("large").wall)} ms`);
  const rounds = Array.from({ length: ROUNDS }, () => ({ small: measure("small"), large: measure("large") }));
  for (const clock of ["wall", "cpu"]) {
    const [small, large] = ["small", "large"].map((size) =>
      Math.round(median(rounds.map((round) => round[size][clock]))),
    );
    console.log(
      `${clock}: ${small} ms with the starters, ${large} ms with 10,000, so listing adds ${large - small} ms`,
    );
  }
  rmSync(root, { recursive: true });
}

async function timeToFirstRequest() {
  const now = () => ({ wall: performance.now(), cpu: (process.cpuUsage().user + process.cpuUsage().system) / 1000 });
  const times = {};
  const model = scriptedModel({
    jarvis_plan: [{ steps: ["Stop"], commands: [{ command: "give_up", args: { reason: "" } }] }],
  });
  const env = { ...process.env, JARVIS_PYTHON: "python3" };
  const onEvent = ({ type }) => (times[type] ??= now());
  await run(jarvis, "Total the invoices in this file by month", {
    model,
    library,
    home: join(root, "home"),
    cwd: mkdtempSync(join(root, "work-")),
    env,
    onEvent,
  });
  const between = (clock) => times["model.started"][clock] - times["boss.started"][clock];
  return { wall: between("wall"), cpu: between("cpu") };
}
