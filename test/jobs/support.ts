import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { runJob } from "../../src/index.ts";
import { stock } from "../library/support.ts";
import { makeWorld } from "../support/world.ts";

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
