import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openPage } from "../support/browser.ts";
import { lacks } from "../support/needs.ts";
import { answer, coderJob, command, commands, finish, plan, python } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const MARKUP = `</pre></title><script>document.title="ran"</script><img src=x onerror="document.title='ran'">`;

const DATA = [
  "Bolt 5*10*20",
  "# of units",
  "- 120.50",
  "+ 3",
  "7. July",
  "2. May",
  "__init__",
  "2**3**4",
  "> 65",
  "C:\\_a\\*",
];
const drawing = (colour) => `from PIL import Image\nImage.new("RGB", (40, 20), "${colour}").save("chart.png")`;

describe.skipIf(lacks("chromium"))("in a browser", () => {
  test("the page holds plans, code, output, plots and cost, and a run's text stays text", async () => {
    const world = makeWorld();
    const code = `import matplotlib.pyplot as plt\nplt.plot([1, 2]); plt.show()\nprint('''${MARKUP}''', 6 * 7)`;
    const text = `**Bold** ${MARKUP} [link](javascript:alert(1)) ![p](x.png)\n\n<script>\n<i>\n\n\`\`\`"><b\n${MARKUP}\n\`\`\``;
    await world.run(
      { ...coderJob(commands(python(code))), jarvis_commands: [commands(answer(text))] },
      { goal: MARKUP },
    );

    const dom = await (await openPage(world, ["show"])).content();

    expect(dom).not.toMatch(/<(script|a|i)[ >]|<title>ran/);
    expect(dom.match(/<img [^>]{40}/g)).toEqual([expect.stringContaining('src="data:image/png')]);
    for (const part of ["<strong>Bold</strong>", "Run the code", "matplotlib", "&gt; 42", "4 model calls"])
      expect(dom).toContain(part);
  });

  test("data is not changed by being read as Markdown, on the page or at a terminal", async () => {
    const world = makeWorld();
    const table = (cell) => `| item | n |\n|---|--:|\n| ${cell} | 12 |`;
    const parts = [DATA.join("\n"), "Total\n---", table("Tea|Coffee"), table("5*10*20 Jam\\|Rye")];
    await world.run({ jarvis_plan: [plan(["Answer"], answer(parts.join("\n\n")))] });

    const page = await openPage(world, ["show"]);

    for (const shown of [await page.locator(".answer").innerText(), (await world.cli(["show"])).stdout])
      for (const part of [...parts.slice(0, 2), "| Tea|Coffee | 12 |"]) expect(shown).toContain(part);
    expect(await page.getByRole("cell").allInnerTexts()).toEqual(["5*10*20 Jam|Rye", "12"]);
  });

  test("a run shows its own chart, after a later one wrote over it, and after undo", async () => {
    const world = makeWorld();
    const runs = [];
    for (const colour of ["red", "blue"]) {
      const { events } = await world.run(coderJob(commands(python(drawing(colour)))));
      runs.push([events[0].run, readFileSync(join(world.cwd, "chart.png"), "base64")]);
    }
    await world.cli(["undo", "--yes"]);

    for (const [index, [id, chart]] of runs.entries()) {
      const page = await openPage(world, ["show", id]);
      expect(await page.getByRole("img").getAttribute("src")).toBe(`data:image/png;base64,${chart}`);
      expect(await page.locator("header .status").innerText()).toBe(["done", "undone"][index]);
    }
    expect((await world.cli(["runs"])).stdout).toMatch(/^\S+ +undone .*\n\S+ +done /);
  });

  test("an answer that the user refused says so", async () => {
    const world = makeWorld();
    const user = { ask: async ({ kind }) => ({ action: kind === "answer" ? "decline" : "accept" }) };
    await world.run({ jarvis_plan: [plan(["Answer"], answer("42"))] }, { user });

    expect(await (await openPage(world, ["show"])).locator("header .status").innerText()).toBe("refused");
    expect((await world.cli(["runs"])).stdout).toMatch(/^\S+ +refused /);
    expect((await world.cli(["show"])).stdout).toContain("not accepted");
  });

  test("a plan that is handed down shows once, wide tables scroll, and every figure is there", async () => {
    const world = makeWorld();
    const steps = ["Read the sales", "Draw each shop"];
    const wide = ["shop", "1,200.50"].map((cell) => Array(14).fill(cell.padStart(10)).join("  ")).join("\n");
    const code = `import matplotlib.pyplot as plt
for n in range(26):
    plt.figure(figsize=(1, 0.3)); plt.savefig(f"{n}.png") if n % 2 else plt.show(); plt.close()
print("""${wide}""")`;
    await world.run({
      jarvis_plan: [plan(steps, command("coder", { goal: "Draw", plan: steps }))],
      coder_commands: [commands(python(code)), commands(finish())],
      jarvis_commands: [commands(answer(`By shop:\n\n${wide}`))],
    });

    const page = await openPage(world, ["show"]);

    expect(await page.getByText("Draw each shop").count()).toBe(1);
    expect(await page.getByRole("img").count()).toBe(26);
    for (const table of [page.locator(".answer pre"), page.locator(".output")])
      expect(await table.evaluate((element) => element.scrollWidth > 2 * element.clientWidth)).toBe(true);
  });
});
