import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { answer, coderJob, commands, python } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

const MARKUP = `</pre></title><script>document.title="ran"</script><img src=x onerror="document.title='ran'">`;

describe.skipIf(lacks("chromium"))("in a browser", () => {
  test("the page holds plans, code, output, plots and cost, and a run's text stays text", async () => {
    const world = makeWorld();
    const code = `import matplotlib.pyplot as plt\nplt.plot([1, 2]); plt.show()\nprint('''${MARKUP}''', 6 * 7)`;
    const text = `**Bold** ${MARKUP} [link](javascript:alert(1)) ![p](x.png)\n\n<script>\n<i>\n\n\`\`\`"><b\n${MARKUP}\n\`\`\``;
    await world.run(
      { ...coderJob(commands(python(code))), jarvis_commands: [commands(answer(text))] },
      { goal: MARKUP },
    );

    expect((await world.cli(["show", "--html", "run.html"])).exitCode).toBe(0);

    const flags = ["--headless", "--no-sandbox", "--disable-background-networking", `--user-data-dir=${world.root}/b`];
    const { stdout: dom } = await execa("chromium", [...flags, "--dump-dom", `file://${world.cwd}/run.html`]);
    expect(dom).not.toMatch(/<(script|a|i)[ >]|<title>ran/);
    expect(dom.match(/<img [^>]{40}/g)).toEqual([expect.stringContaining('src="data:image/png')]);
    for (const part of ["<strong>Bold</strong>", "Run the code", "matplotlib", "&gt; 42", "4 model calls"])
      expect(dom).toContain(part);
  });
});
