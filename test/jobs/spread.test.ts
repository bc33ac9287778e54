import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { lacks } from "../support/needs.ts";
import { redisServer } from "../support/services.ts";
import { eventsIn } from "../support/world.ts";
import { jobWorld, kindsOf } from "./support.ts";

const REPORT = `import os

from library import effect

@effect
def _tell(month: str) -> None:
    with open("told.txt", "a") as file:
        file.write(month[-1])

def report(month: str) -> dict:
    """Says who worked it out."""
    total = sum(map(int, open(f"{month}.txt").read().split()))
    with open(f"report-{month}.txt", "w") as file:
        file.write(str(total))
    _tell(month)
    return {"total": total, "by": os.environ.get("WHO", "here")}
`;

describe.skipIf(lacks("redis"))("a range over Redis", () => {
  test("is called by workers, and checked, committed and sent here in order", async () => {
    const [world, { url }] = [await jobWorld(REPORT), await redisServer()];
    for (const [month, text] of Object.entries({ 1: "10", 2: "11", 3: "0", 4: "12", 5: "13" })) {
      world.write(`2026-0${month}.txt`, text);
      // The worker has a copy of the folder, in which May is out of date.
      world.write(`../copy/2026-0${month}.txt`, month === "5" ? "99" : text);
    }
    await world.add("--arg", "month={month}", "--set", "month=2026-01");
    const env = { ...world.env, WHO: "worker", JARVIS_HOME: join(world.root, "worker-home") };
    let said = "";
    world
      .cli(["worker", "--redis", url], { env, cwd: join(world.root, "copy") })
      .stderr.on("data", (text) => (said += text));
    await vi.waitUntil(() => said.includes("Ready"), 60_000);

    const { stdout, stderr, exitCode } = await world.cli([
      "jobs",
      "run",
      "spend",
      "--set",
      "month=2026-02..2026-05",
      "--redis",
      url,
      "--json",
    ]);

    expect(
      eventsIn(stdout).map((outcome) => [...kindsOf(outcome), outcome.result.total, outcome.result.by]),
      stderr + said,
    ).toEqual([
      ["done", 11, "worker"],
      ["held", "zero", 0, "worker"],
      ["done", 12, "worker"],
      ["done", 13, "here"],
    ]);
    expect([
      exitCode,
      world.read("told.txt"),
      world.read("report-2026-04.txt"),
      world.has("report-2026-03.txt"),
    ]).toEqual([4, "1245", "12", false]);
    expect(["told.txt", "report-2026-02.txt"].some((name) => world.has(`../copy/${name}`))).toBe(false);
  });

  test("is refused for a job that reads what it wrote", async () => {
    const [world, { url }] = [
      await jobWorld(REPORT.replace('f"report-{month}.txt", "w"', '"ledger.txt", "a"')),
      await redisServer(),
    ];
    world.write("2026-01.txt", "10");
    await world.add("--arg", "month={month}", "--set", "month=2026-01");

    const refused = await world.cli(["jobs", "run", "spend", "--set", "month=2026-02..2026-03", "--redis", url]);

    expect(refused).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("reads what it wrote") });
  });
});
