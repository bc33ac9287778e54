// What the recipe of a job and the tests of its sample share.
export const SPENDING = `import os
import time

from library import read_table


def spending(path: str) -> dict:
    """The total, and how many amounts are large."""
    amounts = read_table(path)["amount"]
    total = int(amounts.sum())
    with open("report.txt", "w") as report:
        report.write(f"Spent {total}")
    while os.path.exists("hang"):
        time.sleep(1)
    return {"total": total, "large": int((amounts >= 100).sum())}
`;

/** Writes a month's file, in which every other amount is `large` and the rest are 10. */
export function writeMonth(world, month, rows, large = 100) {
  const lines = Array.from({ length: rows }, (_, n) => `${month}/${n},${n % 2 ? large : 10}\n`);
  world.write(`bank-${month}.csv`, `id,amount\n${lines.join("")}`);
}

export const runMonth = (world, month, ...flags) =>
  world.cli(["jobs", "run", "spend", "--json", "--set", `month=${month}`, ...flags]);
