import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { makeWorld, PYTHON } from "../support/world.ts";

const READ_MAIL = `import email, email.policy, io, json, openpyxl, sys
[part] = email.message_from_bytes(sys.stdin.buffer.read(), policy=email.policy.default).iter_attachments()
print(json.dumps(list(openpyxl.load_workbook(io.BytesIO(part.get_payload(decode=True))).active.values)))`;

test("the demo needs no key, tells the whole story in one screen with real figures, and leaves no job or run behind", {
  timeout: 180_000,
}, async () => {
  const world = makeWorld();

  const { exitCode, stdout, stderr } = await world.cli(["demo"]);

  expect(exitCode, stderr).toBe(0);
  expect(stderr).toMatch(/recorded[\s\S]*Leave out the transfers[\s\S]*Delivered/);
  const lines = `${stdout}\n${stderr.replace(/(?<=The files are in ).*/, "")}`.split("\n");
  expect(lines.reduce((rows, line) => rows + Math.max(1, Math.ceil(line.length / 80)), 0)).toBeLessThan(23);
  expect(stdout).toMatch(/1,246.34 in March.*\nYou spent 1,246.34 in 2026-03.\nYou spent 1,367.50 in 2026-04.$/);
  expect(stderr).toMatch(/Night Train.*travel[\s\S]*is held.*\n.*amount: its mean was[\s\S]*got: mail-1.eml\n/);
  const input = readFileSync(join(/The files are in (.*)/.exec(stderr)[1], "mail-1.eml"));
  const rows = JSON.parse((await execa(PYTHON, ["-c", READ_MAIL], { input })).stdout);
  expect(rows.slice(-2)).toEqual([
    ["2026-04", "rent", 950],
    ["2026-04", "travel", 252],
  ]);
  expect([world.has(`${world.home}/jobs`), world.has(`${world.home}/runs`)]).toEqual([false, false]);
});

test("with --full it shows the edited plan, the code and what to do about the hold", { timeout: 180_000 }, async () => {
  const { exitCode, stderr } = await makeWorld().cli(["demo", "--full"]);

  expect(exitCode, stderr).toBe(0);
  expect(stderr).toMatch(/as edited[\s\S]*Leave out the transfers[\s\S]*@source[\s\S]*'total': 1246.34[\s\S]*--repair/);
});
