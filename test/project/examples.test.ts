import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { answer, command, commands, finish, lastTurn, plan, python } from "../support/replies.ts";
import { makeWorld, ROOT } from "../support/world.ts";

const runExample = ({ cwd, env }, name, ...args) =>
  execa(join(ROOT, "node_modules/.bin/jiti"), [join(ROOT, "examples", name), ...args], { cwd, env, extendEnv: false });

const STAND_IN_YFINANCE = `import pandas as pd

def download(ticker, **_):
    return pd.DataFrame({"Close": [30.5, 10.0 + len(ticker), 20.0]})
`;
const LOWEST_CLOSE = `import yfinance
from matplotlib.figure import Figure

def lowest_close(ticker: str) -> float:
    """Plot a ticker's closes as TICKER.png, and return the lowest."""
    closes = yfinance.download(ticker, start="2022-01-01", end="2023-01-01")["Close"]
    figure = Figure()
    figure.subplots().plot(closes)
    figure.savefig(f"{ticker}.png")
    return float(closes.min())
`;

test("the Tesla example saves a function, and its second run reuses it", async () => {
  const world = makeWorld();
  world.write("../packages/yfinance.py", STAND_IN_YFINANCE);
  world.env.PYTHONPATH = join(world.root, "packages");
  const tests = 'from library import lowest_close\n\ndef test_lowest():\n    assert lowest_close("A") == 11\n';
  const report = (request) => commands(answer(`Lowest: ${lastTurn(request).match(/^\d+\.0$/m)}`));
  await world.serve({
    jarvis_plan: [
      plan(["Save and run"], command("coder", { goal: "Do it.", plan: ["Save", "Run"] })),
      plan(["Reuse"], command("call_function", { name: "lowest_close", arguments: '{"ticker": "F"}' })),
    ],
    coder_commands: [
      commands(
        command("extend_library", { goal: "Write it.", plan: ["Write"] }),
        python("from library import lowest_close\nlowest_close('TSLA')"),
      ),
      (request) => commands(finish("Ran it.", lastTurn(request).match(/^\d+\.0$/m)[0])),
    ],
    extend_library_commands: [
      commands(
        command("write_code", { code: LOWEST_CLOSE, tests }),
        command("save_code", { name: "lowest_close" }),
        finish(),
      ),
    ],
    jarvis_commands: [report, report],
  });

  expect(await runExample(world, "tesla.ts")).toMatchObject({
    stdout: "Lowest: 14.0",
    stderr: "done, after 5 model calls",
  });
  expect(await runExample(world, "tesla.ts", "F")).toMatchObject({
    stdout: "Lowest: 11.0",
    stderr: "done, after 2 model calls",
  });
  expect(readdirSync(world.cwd)).toEqual(["F.png", "TSLA.png"]);
});

test("the nested example passes a typed result up", async () => {
  const world = makeWorld();
  const finding = { column: "age", missing: 177 };
  await world.serve({
    auditor_plan: [plan(["Inspect"], command("inspector", { goal: "Inspect people.csv", plan: ["Count"] }))],
    inspector_commands: [commands(finish("Counted.", [finding]))],
    auditor_commands: [commands(finish("Judged.", { usable: false, worst: finding }))],
  });

  const { stdout, stderr } = await runExample(world, "nested.ts");

  expect(stdout).toBe("age lacks 177 values");
  expect(stderr).toContain("auditor/inspector#1: Inspect people.csv");
});

test("a snippet in the docs that names an example is a part of it", () => {
  const pages = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter((name) =>
    name.endsWith(".md"),
  );
  const text = pages.map((page) => readFileSync(join(ROOT, page), "utf8")).join("\n");
  const snippets = [...text.matchAll(/^```\w+\n(?:\/\/|#) (examples\/\S+)\n(.*?)^```/gms)];

  expect(snippets.length).toBeGreaterThan(2);
  for (const [, file, snippet] of snippets) expect(readFileSync(join(ROOT, file), "utf8")).toContain(snippet);
});

test("the example of a test passes", async () => {
  expect((await runExample(makeWorld(), "buyer-check.ts")).exitCode).toBe(0);
});
