import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { CLI } from "../support/world.ts";
import { jobWorld } from "./support.ts";

const MARKUP = `</td></title><script>document.title="ran"</script><img src=x onerror="document.title='ran'">`;
const TALLY = `def tally(n: int) -> dict:\n    """Two numbers."""\n    return {"total": n, """${MARKUP} """.strip(): 2 * n}\n`;

test.skipIf(lacks("chromium"))(
  "the page plots each number and lists the findings, and the data's text stays text",
  async () => {
    const world = await jobWorld(TALLY);
    await world.add("--arg", "n=3");
    for (const n of ["0", "5"]) await world.job({ n });

    await world.cli(["jobs", "show", "spend", "--html", "job.html"]);

    const flags = ["--headless", "--no-sandbox", "--disable-background-networking", `--user-data-dir=${world.root}/b`];
    const { stdout: dom } = await execa("chromium", [...flags, "--dump-dom", `file://${world.cwd}/job.html`]);
    expect(dom).not.toMatch(/<(script|img)[ >]|<title>ran/);
    expect([dom.match(/<polyline/g).length, dom.match(/<circle/g).length]).toEqual([2, 4]);
    expect(dom).toMatch(/total was 3, and is 0\.[\s\S]*&lt;script&gt;.* was 6, and is 0/);
  },
);

test("jarvis mcp offers each job as a tool, and a hold is an error", async () => {
  const world = await jobWorld(TALLY);
  await world.add("--arg", "n=3", "--answer", "It is {total}");
  const client = new Client({ name: "test", version: "1" });
  await client.connect(
    new StdioClientTransport({
      command: process.execPath,
      args: [CLI, "mcp", "--yes"],
      cwd: world.cwd,
      env: world.env,
    }),
  );
  onTestFinished(() => client.close());
  const call = (n) => client.callTool({ name: "job_spend", arguments: { n } });

  expect(
    (await client.listTools()).tools.find(({ name }) => name === "job_spend").inputSchema.properties,
  ).toHaveProperty("n");
  expect((await call(7)).content[0].text).toBe("It is 7");
  expect(await call(0)).toMatchObject({ isError: true, content: [{ text: expect.stringContaining("held") }, {}] });
});
