// There is no Mac here, so these read the profile, and run the command with a stand-in for sandbox-exec.
import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makePolicy } from "../../src/interpreter/sandbox/policy.ts";
import { seatbelt } from "../../src/interpreter/sandbox/seatbelt.ts";
import { makeWorld } from "../support/world.ts";

async function confined(network) {
  const world = makeWorld();
  const [cwd, scratch, tmp] = ["Q1 [final]", "scratch", "tmp"].map((name) => join(world.root, name));
  for (const name of ["a", "b", "c", "d"]) mkdirSync(join(cwd, ".git/worktrees", name), { recursive: true });
  mkdirSync(join(cwd, ".git/hooks"));
  const settings = { network, allowWrite: [], allowSocket: [], readOnly: [], hidden: [] };
  const policy = makePolicy(settings, {
    cwd,
    home: world.home,
    library: world.home,
    annex: scratch,
    scratch,
    tmp,
    env: world.env,
  });
  const [shell, flag, script] = (await seatbelt()).backend.confine(policy, ["printenv", "TMPDIR"], cwd).argv;
  const standIn = world.write("exec", '#!/bin/sh\nprintf %s "$2" > profile; shift 2; exec "$@"');
  chmodSync(standIn, 0o755);
  const options = { cwd: world.cwd, env: world.env, encoding: "utf8" };
  const output = execFileSync(shell, [flag, script.replace("/usr/bin/sandbox-exec", standIn)], options);
  return { cwd, tmp, output, profile: world.read("profile") };
}

test("code keeps its $TMPDIR and may write there, and brackets in a name are no pattern", async () => {
  const { cwd, tmp, output, profile } = await confined(true);
  const [, allowed, denied] = profile.match(/\(allow file-write\*\n(.*?)\(deny file-write\*\n(.*?)\(with message/s);
  const patterns = [...denied.matchAll(/\(regex (".*")\)/g)].map(([, text]) => new RegExp(JSON.parse(text)));

  expect(output).toBe(`${tmp}\n`);
  for (const folder of [cwd, tmp]) expect(allowed).toContain(`(subpath "${folder}")`);
  expect(denied).toContain(`(subpath "${cwd}/.git/hooks")`);
  expect(patterns.some((pattern) => pattern.test(`${cwd}/.git/worktrees/a/commondir`))).toBe(true);
});

test.each([true, false])("trustd, which checks certificates, comes with the network: %s", async (network) => {
  expect((await confined(network)).profile.includes('(global-name "com.apple.trustd.agent")')).toBe(network);
});
