import { mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { jobWorld, lastJson } from "../jobs/support.ts";
import { lacks } from "../support/needs.ts";
import { makeWorld } from "../support/world.ts";

const WRITER = `def writer(megabytes: int) -> int:
    """Writes a note, and then a ledger."""
    open("note.txt", "w").write(str(megabytes))
    with open("ledger.bin", "wb") as ledger:
        ledger.write(b"x" * megabytes * 1_000_000)
    return 1
`;

// Mounting needs the same rights as the test of clones.
test.skipIf(lacks("xfs")).each(["cwd", "home"])(
  "when the disk of the %s fills, a run fails with nothing changed, and the next is done",
  async (place) => {
    const world = makeWorld();
    const disk = place === "cwd" ? world.cwd : join(world.home, "jobs");
    mkdirSync(disk, { recursive: true });
    await execa("mount", ["-t", "tmpfs", "-o", "size=12m", "small", disk]);
    onTestFinished(() => execa("umount", ["--lazy", disk]).then(() => {}));
    await jobWorld(WRITER, world);
    await world.add("--arg", "megabytes={size}", "--set", "size=1");
    const run = async (size) => [
      lastJson(await world.cli(["jobs", "run", "spend", "--set", `size=${size}`, "--json"])).status,
      readdirSync(world.cwd).sort(),
      world.read("note.txt"),
      statSync(join(world.cwd, "ledger.bin")).size,
    ];

    expect(await run(14)).toEqual(["failed", ["ledger.bin", "note.txt"], "1", 1_000_000]);
    expect(await run(2)).toEqual(["done", ["ledger.bin", "note.txt"], "2", 2_000_000]);
  },
);
