import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test, vi } from "vitest";
import { lacks } from "../support/needs.ts";
import { chats, MAIL_PASSWORD, mailServer } from "./inboxes.ts";
import { jobWorld, killTree, kindsOf, lastJson } from "./support.ts";
import { webhook } from "./webhook.ts";

const REPORT = `import datetime, os

def report(path: str, month: str) -> dict:
    """Writes the month's workbook."""
    import xlsxwriter
    total, note = open(path).read().split(" ", 1)
    if note.startswith("link "):
        os.symlink(note[5:], f"report-{month}.xlsx")
    elif note != "nothing":
        with xlsxwriter.Workbook(f"report-{month}.xlsx") as book:
            book.add_worksheet().write_row(0, 0, [int(total), str(datetime.datetime.now())])
    return {"total": int(total), "note": note}
`;
const HOSTILE = "<!channel> @everyone <users/all> [x](https://evil.com) <b>&\nBcc: thief@example.com";
const inMinutes = (count) => new Date(Date.now() + count * 60_000).toISOString();

async function reportWorld() {
  const world = await jobWorld(REPORT);
  world.write("in-2026-03.txt", "100 a plain month, with nothing much to say about it");
  await world.add(
    "--arg",
    "path=in-{month}.txt",
    "--arg",
    "month={month}",
    "--set",
    "month=2026-03",
    "--answer",
    "Spent {total}: {note}",
  );
  world.write(world.jobFile(), world.read(world.jobFile()).replace("checks: {}", "checks: {size: false}"));
  const jobs = (...args) => world.cli(["jobs", ...args]);
  return Object.assign(world, {
    jobs,
    async deliver(...args) {
      const { exitCode, stderr } = await jobs("deliver", "spend", ...args);
      expect(exitCode, stderr).toBe(0);
    },
    april(content, ...flags) {
      world.write("in-2026-04.txt", content);
      return jobs("run", "spend", "--set", "month=2026-04", ...flags);
    },
    notify: (...targets) =>
      world.write(join(world.home, "config.yaml"), JSON.stringify({ jarvis: { notify: targets } })),
    /** As cron calls it. */
    tick: (minutes = 0) =>
      world.cli(["jobs", "tick", "--now", inMinutes(minutes)], {
        env: { HOME: world.env.HOME, PATH: "/none" },
        cwd: "/",
      }),
  });
}

const ATTACH = ["--attach", "report-{month}.xlsx"];

test("a mail server gets the workbook whole, once for each period and result, also across undo and forget", async () => {
  const world = await reportWorld();
  const { address, mails } = await mailServer(world);
  await world.deliver(address, ...ATTACH, "--subject", "Spending in {month}: {note}");

  expect((await world.april(`110 ${HOSTILE}`, "--dry-run")).stderr).toContain(
    "report-2026-04.xlsx to mailto:cfo@example.com",
  );
  expect((await world.april(`0 ${HOSTILE}`)).exitCode).not.toBe(0);
  expect(mails()).toEqual([]);

  const first = lastJson(await world.april(`110 ${HOSTILE}`, "--json"));
  expect(first).toMatchObject({ status: "done", deliveries: [{ state: "sent" }] });
  expect(mails()).toEqual([
    {
      to: ["cfo@example.com"],
      subject: `Spending in 2026-04: ${HOSTILE.replace("\n", " ")}`,
      body: `Spent 110: ${HOSTILE.replace("\n", "\r\n")}`,
      files: { "report-2026-04.xlsx": readFileSync(join(world.cwd, "report-2026-04.xlsx"), "base64") },
    },
  ]);

  await world.cli(["undo", "-y", first.run]);
  await world.jobs("forget", "spend", "--set", "month=2026-04");
  const again = await world.april(`110 ${HOSTILE}`);
  expect([again.exitCode, again.stderr.includes("Delivered"), mails().length]).toEqual([0, false, 1]);
  await world.april(`120 ${HOSTILE}`, "--accept");
  expect(mails().map(({ body }) => body.slice(0, 9))).toEqual(["Spent 110", "Spent 120"]);
});

test("an outage is tried at each tick with the file as it was committed, and a refusal only by jobs send", async () => {
  const world = await reportWorld();
  const [{ address, mails, setMood }, hook] = [await mailServer(world), await webhook()];
  world.notify(hook.url);
  await world.deliver(address, ...ATTACH, "--attach", "{path}");
  world.write(world.jobFile(), `${world.read(world.jobFile())}env_file: ../mail.env\n`);
  world.write("../mail.env", `MAIL_PASSWORD="${MAIL_PASSWORD}"`);

  setMood("451 Try later");
  expect((await world.april("110 fine")).stderr).toMatch(/Not yet delivered .*451/);
  const committed = readFileSync(join(world.cwd, "report-2026-04.xlsx"), "base64");
  world.write("report-2026-04.xlsx", "scribbles");
  setMood();
  world.write("../mail.env", "MAIL_PASSWORD=wrong-password");
  await world.tick();
  expect((await world.jobs()).stdout).toMatch(/month=2026-04: Refused by mailto:cfo@example.com: .*535/);

  world.write("../mail.env", `MAIL_PASSWORD="${MAIL_PASSWORD}"`);
  await world.tick();
  expect([mails(), hook.heard]).toMatchObject([[], [{ text: expect.stringContaining("535") }]]);
  expect((await world.jobs("send", "spend")).exitCode).toBe(0);
  expect(mails()).toMatchObject([{ files: { "report-2026-04.xlsx": committed, "in-2026-04.txt": btoa("110 fine") } }]);
  expect((await world.jobs()).stdout).not.toContain("mailto");
  const files = readdirSync(world.home, { recursive: true }).map((name) => join(world.home, name));
  expect(files.filter((file) => statSync(file).isFile() && /w(#|%23)rd/.test(world.read(file)))).toEqual([]);
});

test("a mail that is cut off by a kill is shown, and goes again only when asked", async () => {
  const world = await reportWorld();
  const { address, mails, setMood } = await mailServer(world);
  await world.deliver(address);

  setMood("silent");
  const running = world.april("110 fine");
  await vi.waitUntil(() => mails().length > 0, 60_000);
  killTree(running.pid);
  setMood();
  await world.jobs("tick");
  await world.april("110 fine");

  expect([mails().length, (await world.jobs()).stdout]).toEqual([1, expect.stringContaining("May have gone")]);
  await world.jobs("send", "spend");
  expect(mails()).toHaveLength(2);
});

test.skipIf(lacks("bubblewrap"))(
  "an attachment that is missing, or leads to a private file, stops the commit",
  async () => {
    const [world, hook] = [await reportWorld(), await webhook()];
    world.write(".env", "SHOP_TOKEN=a8Kq93hZp0Lm27xYt5");
    await world.deliver(hook.url, ...ATTACH);

    for (const note of ["nothing", `link ${world.write(join(world.userHome, ".ssh/id_rsa"), "key")}`, "link .env"])
      expect(kindsOf(lastJson(await world.april(`110 ${note}`, "--json", "--accept")))).toEqual(
        expect.arrayContaining(["held", "attachment"]),
      );

    expect([hook.heard, readdirSync(world.cwd).includes("report-2026-04.xlsx")]).toEqual([[], false]);
  },
);

test("a corrected address gets what was refused, once, and a replaced result is not sent", async () => {
  const [world, wrong, right] = [await reportWorld(), await webhook(), await webhook()];
  await world.deliver(wrong.url);
  wrong.status = 404;
  await world.april("110 fine");
  await world.april("120 fine", "--accept");

  world.write(world.jobFile(), world.read(world.jobFile()).replace(wrong.url, right.url));
  await world.jobs("send", "spend");
  await world.april("120 fine");

  expect(right.heard).toMatchObject([{ type: "job.finished", status: "done", result: { total: 120 } }]);
});

test("each chat shows a scheduled run's notice as text, through the proxy and certificate of the shell that scheduled it", async () => {
  const world = await reportWorld();
  const { urls, env, shown } = await chats(world);
  world.notify(...urls);
  world.write(world.jobFile(), world.read(world.jobFile()).replace("notify: trouble", "notify: always"));
  const flags = ["--set", "month=2026-04", "--no-install", "--ping", urls.at(-1)];
  await world.cli(["jobs", "schedule", "spend", "* * * * *", ...flags], { env: { ...world.env, ...env } });
  world.write("in-2026-04.txt", `110 ${HOSTILE}`);

  const { stdout, stderr } = await world.tick(2);

  expect([stdout, stderr]).toEqual([expect.stringContaining("spend done"), ""]);
  expect(shown["hooks.example.com"].shift()).toBe("ping");
  for (const [host, messages] of Object.entries(shown)) {
    expect(messages, host).toEqual([expect.stringContaining("Spent 110")]);
    expect(messages[0], host).not.toMatch(/<!channel|@everyone|<users|https:\/\/|&amp;lt|job\.finished/);
  }
}, 240_000);

test("a webhook that answers 400 is told once, and shown until jobs send", async () => {
  const [world, hook] = [await reportWorld(), await webhook()];
  world.notify(`${hook.url}/SECRETtoken`);
  await world.jobs("schedule", "spend", "* * * * *", "--set", "month=2026-04", "--no-install");
  world.write("in-2026-04.txt", "0 fine");
  hook.status = 400;

  await world.tick(2);
  await world.tick(2);
  const [listed, tested] = [await world.jobs(), await world.jobs("notify-test")];

  expect([hook.calls, tested.exitCode]).toEqual([2, 1]);
  for (const { stdout } of [listed, tested]) expect(stdout).toMatch(/^(?!.*SECRET).*refused by .*400/is);
  hook.status = undefined;
  await world.jobs("send", "spend");
  expect([hook.heard, (await world.jobs()).stdout]).toMatchObject([
    [{ status: "held" }],
    expect.not.stringContaining("400"),
  ]);
});

test("after a kill while a notice is sent, the run is told of once more at most, and as done", async () => {
  const world = await reportWorld();
  world.notify({
    command: ["/bin/sh", "-c", `/bin/cat >> ${world.root}/heard; [ -e ${world.root}/go ] || /bin/sleep 10`],
  });
  world.write(world.jobFile(), world.read(world.jobFile()).replace("notify: trouble", "notify: always"));
  await world.jobs("schedule", "spend", "0 0 1 1 *", "--set", "month=2026-04", "--no-install");
  world.write("in-2026-04.txt", "110 fine");
  const year = 366 * 1440;

  const ticking = world.tick(year);
  await vi.waitUntil(() => world.has("../heard") && world.read("../heard"), 60_000);
  killTree(ticking.pid);
  world.write("../go", "");
  await world.tick(year);

  expect(
    world
      .read("../heard")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).status),
  ).toEqual(["done", "done"]);
});

test("with no Apprise to be had, an address that needs it is refused at once, and a web address gets JSON", async () => {
  const world = await reportWorld();
  const { address } = await mailServer(world);
  const { urls, env, shown } = await chats(world);
  await execa("python3", ["-m", "venv", "--without-pip", join(world.root, "bare")]);
  Object.assign(world.env, env, { JARVIS_PYTHON: join(world.root, "bare/bin/python") });
  world.notify(urls.at(-1), { command: ["true"] });

  expect(await world.jobs("deliver", "spend", address)).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("apprise"),
  });
  expect((await world.jobs("notify-test", "spend")).exitCode).toBe(0);
  expect(shown["hooks.example.com"]).toHaveLength(1);
});
