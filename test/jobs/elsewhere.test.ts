import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, onTestFinished, test } from "vitest";
import { CLI } from "../support/world.ts";
import { jobWorld } from "./support.ts";

const TALLY = `def tally(n: int) -> dict:\n    """A number."""\n    return {"total": n}\n`;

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
