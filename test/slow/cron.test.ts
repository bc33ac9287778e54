import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import { csv, rowsOf, spendWorld } from "../jobs/support.ts";
import { webhook } from "../jobs/webhook.ts";
import { lacks } from "../support/needs.ts";
import { CLI, makeWorld } from "../support/world.ts";

/** In a mount namespace of its own, cron sees none of the machine's crontabs, and the machine none of ours. */
const PRIVATE_CRON = `
for folder in /var/spool/cron/crontabs /etc/cron.d /run; do mount -t tmpfs none $folder; done
mount --bind /dev/null /etc/crontab
"$@" && exec /usr/sbin/cron -f`;

test.skipIf(lacks("cron"))(
  "a real cron runs a job, and a webhook hears of its hold",
  { timeout: 240_000 },
  async () => {
    const [base, hook] = [makeWorld(), await webhook()];
    base.env.HOME = join(base.root, "my 100% home");
    base.home = join(base.env.HOME, ".jarvis");
    mkdirSync(base.env.HOME);
    const world = await spendWorld(undefined, base);
    world.write(join(world.home, "config.yaml"), `jarvis: {notify: ["${hook.url}"]}`);
    world.write("bank-2026-04.csv", csv(rowsOf(4, 10)));

    const schedule = [process.execPath, CLI, "jobs", "schedule", "spend", "* * * * *", "--set", "month=2026-04"];
    const cron = execa("unshare", ["--mount", "sh", "-ec", PRIVATE_CRON, "sh", ...schedule], {
      env: world.env,
      extendEnv: false,
      reject: false,
    });
    onTestFinished(() => void cron.kill());
    await vi.waitUntil(() => hook.heard.length > 0, { timeout: 200_000, interval: 500 });

    expect(hook.heard[0]).toMatchObject({
      status: "held",
      text: "Job spend is held: bank-2026-04.csv: It had 24 rows, and has 10.",
    });
  },
);
