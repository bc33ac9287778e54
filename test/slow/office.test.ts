import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { lacks } from "../support/needs.ts";
import { coderJob, commands, lastTurn, shell } from "../support/replies.ts";
import { makeWorld, PYTHON, ROOT } from "../support/world.ts";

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

test.skipIf(lacks("libreoffice"))(
  "LibreOffice gets the results that write_table stored",
  async () => {
    const args = ["-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "test/library/tables/check_in_libreoffice.py"];

    const { exitCode, stdout } = await execa(PYTHON, args, { cwd: ROOT, reject: false });

    expect(exitCode, stdout).toBe(0);
  },
  240_000,
);
