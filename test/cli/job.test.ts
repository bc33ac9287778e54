import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { answer, command, commands, finish, lastTurn, memoryOf, plan, python } from "../support/replies.ts";
import { eventsIn, makeWorld } from "../support/world.ts";

const LOWEST = `import csv

def lowest_close(path: str) -> float:
    """Return the lowest close in a price file."""
    with open(path) as file:
        return min(float(row["close"]) for row in csv.DictReader(file))
`;
const LOWEST_TESTS = `from library import lowest_close

def test_lowest(tmp_path):
    (tmp_path / "p.csv").write_text("close\\n3\\n2\\n")
    assert lowest_close(str(tmp_path / "p.csv")) == 2
`;

function priceJob() {
  const extend = command("extend_library", { goal: "Write lowest_close(path).", plan: ["Write and save it"] });
  const write = command("write_code", { code: LOWEST, tests: LOWEST_TESTS });
  return {
    jarvis_plan: [
      plan(["Save a function", "Run it"], command("coder", { goal: "Find the lowest close.", plan: null })),
    ],
    coder_plan: [plan(["Save lowest_close", "Run it"])],
    coder_commands: [
      commands(extend, python("from library import lowest_close\nlowest_close('prices.csv')")),
      (request) => commands(finish("Found it.", lastTurn(request).match(/^\d+\.\d+$/m)[0])),
    ],
    extend_library_commands: [commands(write, command("save_code", { name: "lowest_close" }), finish("Saved."))],
    jarvis_commands: [
      (request) =>
        commands(command("update_plan", { done: [1, 2] }), answer(`Lowest: ${lastTurn(request).match(/^\d+\.\d+$/m)}`)),
    ],
  };
}

describe.each(["openai/gpt-5.4", "anthropic/claude-sonnet-5-5"])("with %s", (model) => {
  test("a job goes through all three bosses, and the next run reuses its function", async () => {
    const world = makeWorld();
    world.write("prices.csv", "date,close\n2022-01-03,12.5\n2022-01-04,9.25\n");
    await world.serve(priceJob(), model);

    const first = await world.cli(["--yes", "--json", "Find the lowest close in prices.csv. Keep the code."]);

    expect(first.exitCode, first.stdout).toBe(0);
    const events = eventsIn(first.stdout);
    expect(events.every(({ type, run, path }) => type && run && path)).toBe(true);
    expect(new Set(events.map(({ path }) => path))).toEqual(
      new Set(["jarvis", "jarvis/coder#1", "jarvis/coder#1/extend_library#1"]),
    );
    expect(events.at(-1)).toMatchObject({
      type: "run.finished",
      status: "done",
      result: "Lowest: 9.25",
      usage: { calls: 6 },
    });
    expect(events.at(-1).usage.cost).toBeGreaterThan(0);
    expect(readFileSync(world.runFile("memory_files/plan_jarvis.md"), "utf8")).toContain(
      "- [x] Save a function\n- [x] Run it",
    );
    expect(readFileSync(world.runFile("memory_files/logs_coder.md"), "utf8")).toContain("9.25");
    expect(readFileSync(join(world.home, "library/lowest_close.py"), "utf8")).toContain("def lowest_close");
    expect(readdirSync(world.cwd)).toEqual(["prices.csv"]);
    expect(statSync(world.home).mode & 0o777).toBe(0o700);

    world.write("next.csv", "date,close\n2022-02-01,7.75\n");
    const call = command("call_function", { name: "lowest_close", arguments: '{"path": "next.csv"}' });
    const { requests } = await world.serve(
      { jarvis_plan: [plan(["Reuse it"], call)], jarvis_commands: priceJob().jarvis_commands },
      model,
    );

    const second = await world.cli(["--yes", "The same for next.csv"]);

    expect(second.stdout).toBe("Lowest: 7.75");
    expect(requests).toHaveLength(2);
    expect(memoryOf(requests[0])).toContain("lowest_close(path: str) -> float");
    expect(memoryOf(requests[0])).toContain("2022-02-01,7.75");
  });
});
