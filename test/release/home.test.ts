import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { tokenIssuer } from "../support/issuer.ts";
import { lacks } from "../support/needs.ts";
import { answer, command, commands, lastTurn, plan } from "../support/replies.ts";
import { inTerminal } from "../support/tmux.ts";
import { makeWorld } from "../support/world.ts";
import { RELEASES, unpack } from "./support/samples.ts";
import { documentPlaces, guardedMcpServer } from "./support/stored.ts";

const doing = (first) => ({ jarvis_plan: [plan(["Look"], first)], jarvis_commands: [commands(answer())] });

describe.each(RELEASES)("what %s kept in the home folder", (release) => {
  test("the config still chooses the model and the reviews, with no warning", async () => {
    const world = makeWorld();
    unpack(release, "config", world);
    const { requests } = await world.serve(doing(answer()), "");

    const { stdout, stderr } = await world.cli(["Say so"]);

    expect([stdout, requests[0].model]).toEqual(["Done.", "gpt-5.4-mini"]);
    expect(stderr).not.toContain("config.yaml");
    expect((await world.cli(["lib", "path"])).stdout).toBe(join(world.cwd, "functions"));
  });

  test.skipIf(lacks("tmux"))("an earlier goal is under the arrow key", async () => {
    const world = makeWorld();
    const { goal } = unpack(release, "history", world);
    await world.serve();
    const terminal = inTerminal(world, []);
    await terminal.sees("Jarvis");

    await expect.poll(() => terminal.press("Up") + terminal.text(), { timeout: 40_000 }).toContain(goal);
  });

  test("the index finds a document that is still there, and forgets one that is gone", async () => {
    const world = makeWorld();
    unpack(release, "documents", world, documentPlaces(world));
    rmSync(join(world.cwd, "docs/vouchers.md"));
    const { requests } = await world.serve(doing(command("search_docs", { query: "refunds" })));

    await world.cli(["-y", "--docs", "docs", "How long?"]);

    expect(lastTurn(requests[1])).toContain("Refunds take nine days.");
    expect(lastTurn(requests[1])).not.toContain("vouchers");
  });

  test("an MCP server takes the stored token, with no new sign-in", async () => {
    const world = makeWorld();
    const issuer = await tokenIssuer();
    const places = await guardedMcpServer(issuer, (token) => token === tokens.access_token);
    const tokens = unpack(release, "mcp-tokens", world, places);
    const { requests } = await world.serve(doing(command("call_tool", { name: "forecast", arguments: "{}" })));

    await world.cli(["-y", "Get the weather"]);

    expect(lastTurn(requests[1])).toContain("sunny");
    expect(issuer.grants).toEqual([]);
  });
});
