import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { INSTALL, npm } from "../support/install.ts";
import { lacks } from "../support/needs.ts";

const CLIENTS = join(import.meta.dirname, "clients");
const VITEST = join(import.meta.dirname, "../../node_modules/vitest/vitest.mjs");

test.skipIf(lacks("bubblewrap"))(
  "real clients finish their jobs through the proxy, with no network but loopback",
  { timeout: 900_000 },
  async () => {
    await npm(CLIENTS, ...INSTALL, "--ignore-scripts", "--no-package-lock");

    const confined = ["--dev-bind", "/", "/", "--unshare-net", "--die-with-parent", process.execPath, VITEST, "run"];
    const { exitCode, all } = await execa("bwrap", confined, { cwd: CLIENTS, all: true, reject: false });

    expect(exitCode, all).toBe(0);
  },
);
