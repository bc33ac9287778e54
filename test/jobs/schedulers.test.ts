import { chmodSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { writeTickScript } from "../../src/jobs/triggers/tick-script.ts";
import { lacks } from "../support/needs.ts";
import { makeWorld, PYTHON } from "../support/world.ts";

const OTHERS = "MAILTO=me\n# caf\u00e9\n0 5 * * * backup --to 100\\%\n";

/** Two jobs in a home with an awkward name, on a machine whose only programs are the stand-ins given. */
function worldWith(programs) {
  const world = makeWorld();
  const home = join(world.root, `it's 100% "my" $home`);
  mkdirSync(join(world.root, "bin"));
  for (const [name, script] of Object.entries(programs))
    chmodSync(world.write(`../bin/${name}`, `#!/bin/sh\n${script}\n`), 0o755);
  Object.assign(world.env, { JARVIS_HOME: home, PATH: join(world.root, "bin") });
  for (const name of ["one", "two"])
    world.write(join(home, "jobs", name, "job.yaml"), `version: 1\nfunction: f\nfolder: ${world.cwd}\n`);
  return { ...world, home, schedule: (name, when = "0 8 1 * *") => world.cli(["jobs", "schedule", name, when]) };
}

test("cron gets one line for all jobs, and the crontab is as it was once the last schedule goes", async () => {
  const world = worldWith({ crontab: 'if [ "$1" = -l ]; then /bin/cat tab; else /bin/cat > tab; fi' });
  world.write("tab", OTHERS);

  await world.schedule("one");
  const { stdout } = await world.schedule("two");
  const line = world.read("tab").replace(OTHERS, "");
  expect(line).toMatch(/^\* \* \* \* \* [^\n]+\n$/);
  expect(stdout).toContain(line.trim());
  await execa("/bin/sh", ["-c", line.slice(10).replaceAll("\\%", "%")], { env: {}, extendEnv: false });
  expect(world.has(join(world.home, "jobs/.tick"))).toBe(true);

  await world.schedule("one", "--off");
  expect(world.read("tab")).toBe(OTHERS + line);
  await world.cli(["jobs", "rm", "two"]);
  expect(world.read("tab")).toBe(OTHERS);
});

test("a crontab that cannot be read is not written over, and with no scheduler the way on is named", async () => {
  const broken = worldWith({
    crontab: 'if [ "$1" = -l ]; then echo Permission denied >&2; exit 1; else : > written; fi',
  });

  expect([(await broken.schedule("one")).exitCode, broken.has("written")]).toEqual([1, false]);
  expect((await worldWith({}).schedule("one")).stdout).toMatch(/No scheduler was found.*jarvis jobs watch/);
});

test.skipIf(lacks("systemd"))(
  "the systemd units pass systemd-analyze verify, and go with the last schedule",
  async () => {
    const world = worldWith({ systemctl: 'echo "$@" >> calls' });
    const units = join(world.userHome, ".config/systemd/user");

    await world.schedule("one");

    const { all } = await execa("systemd-analyze", ["verify", ...readdirSync(units).map((name) => join(units, name))], {
      all: true,
    });
    expect([readdirSync(units).length, all]).toEqual([2, ""]);
    expect(world.read("calls")).toMatch(/--user enable --now jarvis-jobs-\w+\.timer/);
    await world.schedule("one", "--off");
    expect(readdirSync(units)).toEqual([]);
  },
);

test("the launchd file parses, and its command ticks", async () => {
  const world = worldWith({ launchctl: "" });
  const agents = join(world.userHome, "Library/LaunchAgents");

  await world.schedule("one");

  const read = "import json, plistlib, sys; print(json.dumps(plistlib.load(open(sys.argv[1], 'rb'))))";
  const agent = JSON.parse((await execa(PYTHON, ["-c", read, join(agents, readdirSync(agents)[0])])).stdout);
  const [program, ...args] = agent.ProgramArguments;
  await execa(program, args, { env: agent.EnvironmentVariables, extendEnv: false });
  expect([agent.StartInterval, world.has(join(world.home, "jobs/two/schedule.json"))]).toEqual([60, true]);
});

test("the entry outlives the folder of the Node and the Jarvis that installed it", async () => {
  const world = worldWith({});
  const [gone, script] = [join(world.root, "nvm/v20.1.0"), join(world.root, "tick.sh")];
  writeTickScript(script, [`${gone}/bin/node`], [`${gone}/lib/jarvis.cjs`]);
  const tick = () => execa("/bin/sh", [script, "--detach"], { env: {}, extendEnv: false, reject: false });
  expect(await tick()).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("jobs schedule") });

  chmodSync(world.write("../nvm/v18.0.0/bin/node", "#!/bin/sh\nexit 1\n"), 0o755);
  chmodSync(world.write("../nvm/v22.3.0/bin/node", `#!/bin/sh\nexec ${process.execPath} "$@"\n`), 0o755);
  world.write("../nvm/v22.3.0/lib/jarvis.cjs", "console.log(process.argv.slice(2).join(' '))");

  expect((await tick()).stdout).toBe("jobs tick --detach");
});

test("under launchd, a folder that macOS guards is named with what to grant", async () => {
  const world = worldWith({ launchctl: "" });
  const folder = join(world.userHome, "Documents/books");
  world.write(join(world.home, "jobs/two/job.yaml"), `version: 1\nfunction: f\nfolder: ${folder}\n`);

  expect((await world.schedule("one")).stdout).not.toContain("Full Disk Access");
  expect((await world.schedule("two")).stdout).toMatch(/Documents\/books.*Full Disk Access/);
});

test("the shell's zone is saved, and @midnight and MON-SUN are taken", async () => {
  const world = worldWith({});
  world.env.TZ = "Asia/Tokyo";

  for (const [name, cron] of [
    ["one", "@midnight"],
    ["two", "0 0 * * MON-SUN"],
  ]) {
    const days = (await world.schedule(name, cron)).stdout.match(/\w+day(?= .*00:00 \(Asia\/Tokyo\))/g);
    expect(new Set(days).size).toBe(3);
    expect(world.read(join(world.home, "jobs", name, "job.yaml"))).toContain("tz: Asia/Tokyo");
  }
});
