import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, vi } from "vitest";
import { which } from "../../src/common/which.ts";
import { runJob } from "../../src/index.ts";
import { stock } from "../library/support.ts";
import { makeWorld, PYTHON } from "../support/world.ts";

export const SPENDING = `from library import read_table

RATES = {"tea": 1.0, "jam": 1.1, "rye": 1.2}

def spending(path: str) -> dict:
    """Totals, and a note for the shop."""
    table = read_table(path)
    total = float((table["amount"] * table["item"].map(RATES)).sum())
    north = float(table[table["shop"] == "North Side"]["amount"].sum())
    with open("report.txt", "w") as report:
        report.write(f"Spent {total:.2f}")
    return {"total": round(total, 2), "north": north}
`;

/** Rows of id, shop, item and amount. Each month's differ a little. */
export const rowsOf = (month, count = 24) =>
  Array.from({ length: count }, (_, n) => [
    100 * month + n,
    n % 2 ? "North Side" : "South",
    ["tea", "jam", "rye"][n % 3],
    10 + month + n,
  ]);
export const csv = (rows, header = "id,shop,item,amount") =>
  `${[header, ...rows.map((row) => row.join(","))].join("\n")}\n`;

/** A world with a function in its library, and ways to make and run a job from it. */
export async function jobWorld(code = SPENDING, world = makeWorld()) {
  const name = /^def ([a-z]\w+)/m.exec(code)[1];
  const { library } = await stock(world, { [name]: { code } });
  return Object.assign(world, {
    library,
    jobFile: (file = "job.yaml", job = "spend") => join(world.home, "jobs", job, file),
    async add(...flags) {
      const added = await world.cli(["jobs", "add", "spend", "--function", name, ...flags]);
      expect(added.exitCode, added.stderr).toBe(0);
      return added;
    },
    /** Waits until a running function has written this file, which only its stage shows. */
    untilStaged: (file, job = "spend") =>
      vi.waitUntil(
        () => namesBelow(join(world.home, "jobs", job, "work")).some((name) => name.endsWith(`/${file}`)),
        60_000,
      ),
    job: (set, options) => runJob("spend", { set, env: world.env, ...options }),
  });
}

function namesBelow(folder) {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
      entry.isDirectory() ? namesBelow(join(folder, entry.name)) : join(folder, entry.name),
    );
  } catch {
    return [];
  }
}

/** The job `spend`, with March as its example. */
export async function spendWorld(code, world) {
  const made = await jobWorld(code, world);
  made.write("bank-2026-03.csv", csv(rowsOf(3)));
  await made.add(
    "--arg",
    "path=bank-{month}.csv",
    "--set",
    "month=2026-03",
    "--answer",
    "Spent {total:,.2f} in {month}",
  );
  return Object.assign(made, {
    /** Runs it on April, with this content. */
    april(content, options) {
      made.write("bank-2026-04.csv", content);
      return made.job({ month: "2026-04" }, options);
    },
  });
}

export const messagesOf = ({ findings }) => findings.map(({ message }) => message).join("\n");
export const lastJson = ({ stdout }) => JSON.parse(stdout.split("\n").at(-1));

/** Each kind of system that a job may run on, as a change to a world. It gives the flags for `jobs add`. */
export const SYSTEMS = {
  "an overlay": () => [],
  "a bubblewrap with no overlay": (world) => standInBwrap(world, 0o755),
  // No guard goes with a set-user-id bubblewrap, so only Python's own calls are seen, as on macOS.
  "no way to see reads": (world) => standInBwrap(world, 0o4755),
  "no sandbox": () => ["--sandbox", "off"],
};

function standInBwrap(world, mode) {
  const refusal = 'case "$*" in *--overlay-src*) echo "bwrap: Unknown option --overlay-src" >&2; exit 1;; esac';
  chmodSync(world.write("../bin/bwrap", `#!/bin/sh\n${refusal}\nexec ${which("bwrap", process.env)} "$@"\n`), mode);
  world.env.PATH = `${join(world.root, "bin")}:${world.env.PATH}`;
  return [];
}

/** For a function's code: it shows that it has got so far, and waits while `meanwhile` works. */
export const PAUSE = `
def _pause():
    import os, time
    if os.path.exists(os.environ["HOME"] + "/pause"):
        open("waiting", "w").close()
        while os.path.exists(os.environ["HOME"] + "/pause"):
            time.sleep(0.02)
        os.remove("waiting")
`;

/** Starts a run of a function that calls `_pause`, does something meanwhile, and gives the run's outcome. */
export async function meanwhile(world, start, work) {
  const pause = world.write(join(world.userHome, "pause"), "");
  const running = start();
  await world.untilStaged("waiting");
  await work(running);
  rmSync(pause);
  return running;
}

/** Runs Python as another program would, in the working folder. */
export const otherProgram = (world, code, options) => execa(PYTHON, ["-c", code], { cwd: world.cwd, ...options });

/** As a power cut would: a process with all that it has started. */
export function killTree(pid) {
  const attempt = (work) => {
    try {
      return work();
    } catch {
      return undefined;
    }
  };
  attempt(() => process.kill(pid, "SIGSTOP"));
  const children = attempt(() => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8")) ?? "";
  for (const child of children.split(" ").filter(Boolean)) killTree(Number(child));
  attempt(() => process.kill(pid, "SIGKILL"));
}

export const kindsOf = ({ status, findings }) => [status, ...findings.map(({ kind }) => kind)];
