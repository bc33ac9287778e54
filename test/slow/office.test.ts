import { describe, expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { coderJob, commands, lastTurn, shell } from "../support/replies.ts";
import { makeWorld } from "../support/world.ts";

// As root, Chromium refuses to start with its own sandbox.
const asRoot = process.getuid() === 0 ? "--no-sandbox" : "";

describe.skipIf(lacks("bubblewrap")).each([
  ["libreoffice", "soffice --headless --convert-to pdf page.csv"],
  ["chromium", `chromium --headless ${asRoot} --print-to-pdf=page.pdf page.html`],
])("%s", (program, code) => {
  test.skipIf(lacks(program))("makes a PDF inside the sandbox", async () => {
    const world = makeWorld();
    world.write("page.csv", "item,total\ntea,3\n");
    world.write("page.html", "<h1>Totals</h1>");
    const { requests } = await world.serve(coderJob(commands(shell(code))));

    const { stderr } = await world.cli(["-y", "--sandbox", "on", "Go"]);

    expect(world.has("page.pdf") ? world.read("page.pdf") : "", lastTurn(requests[2])).toMatch(/^%PDF/);
    expect(stderr).not.toContain("--allow-");
  });
});
