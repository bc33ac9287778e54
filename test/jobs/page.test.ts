import { appendFileSync } from "node:fs";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { follow, openPage } from "../support/browser.ts";
import { lacks } from "../support/needs.ts";
import { textOf } from "../support/replies.ts";
import { CLI, makeWorld } from "../support/world.ts";
import { csv, jobWorld, rowsOf, spendWorld } from "./support.ts";
import { webhook } from "./webhook.ts";

const MARKUP = `</td></title><script>document.title="ran"</script><img src=x onerror="document.title='ran'">`;
const TALLY = `def tally(n: int) -> dict:\n    """Two numbers."""\n    return {"total": n, """${MARKUP} """.strip(): 2 * n}\n`;
const BOOKING = `import os
from library import effect

@effect
def _book(total: int) -> None:
    if total == 5:
        raise OSError("The ledger is closed")

def book(month: str, token: str) -> dict:
    """Books a month."""
    _book(int(month[-2:]))
    return {"total": int(month[-2:]), os.environ["SHOP_PASSWORD"]: 1, "by": token}
`;

const BUDGET = `from library import judge

def budget(path: str) -> dict:
    """Counts the food."""
    kinds = judge("category", open(path).read().splitlines(), "Which category?", choices=["food", "rent"])
    return {"food": kinds.count("food")}
`;

const SHOW = ["jobs", "show", "spend"];
const inCents = (rows) => rows.map(([id, shop, item, amount]) => [id, shop, item, amount * 100]);
const run = (world, month, rows = rowsOf(month), options = {}) => {
  world.write(`bank-2026-0${month}.csv`, csv(rows));
  return world.job({ month: `2026-0${month}` }, options);
};

const commandIn = (card, hasText) => card.locator("pre").filter({ hasText });

/** Types a command of the page into a shell. */
async function type(world, command) {
  const script = `jarvis() { "${process.execPath}" "${CLI}" "$@"; }; ${await command.innerText()}`;
  await execa("bash", ["-c", script], { cwd: world.cwd, env: world.env, extendEnv: false, stdin: "ignore" });
}

describe.skipIf(lacks("chromium"))("in a browser", () => {
  test("a hold comes first, with its reason, what was put aside and a command that settles it", async () => {
    const world = await spendWorld();
    await run(world, 4, inCents(rowsOf(4)));

    const page = await openPage(world, SHOW);

    const card = page.getByRole("article").first();
    expect(await card.innerText()).toMatch(/^2026-04 held.*bank-2026-04.csv: amount/s);
    const accept = commandIn(card, "--accept");
    const { y, height } = await accept.boundingBox();
    expect(y + height).toBeLessThan(800);
    expect(await follow(page, card.getByRole("link", { name: "report.txt" }))).toBe("Spent 67480.00");

    await type(world, accept);
    const after = await openPage(world, SHOW);
    expect(await after.getByRole("article").innerText()).toMatch(/^2026-04 done.*accepted.*Spent 67,480.00/s);
    expect(await follow(after, after.getByRole("link", { name: "report.txt" }))).toBe(world.read("report.txt"));
  });

  test("it goes by period, marks gaps, holds and corrections, and a late good run hides none of them", async () => {
    const world = await spendWorld();
    const { result: first } = await run(world, 4);
    await run(world, 7, inCents(rowsOf(7)));
    const { result: august } = await run(world, 8);
    await run(world, 5);
    const { result: corrected } = await run(world, 4, rowsOf(4, 25));

    const page = await openPage(world, SHOW);

    expect(await page.locator("header").innerText()).toMatch(/spend held.*2026-06 \(missing\), 2026-07 \(held\)/s);
    const cards = await page.getByRole("article").allInnerTexts();
    expect(cards.map((card) => card.split(/\s/, 2).join(" "))).toEqual([
      "2026-08 done",
      "2026-07 held",
      "2026-06 missing",
    ]);
    expect(cards[0]).toContain("report.txt (since written again, for 2026-04)");
    const plot = page.getByRole("figure").first();
    expect(await plot.locator("figcaption").innerText()).toBe(`total ${august.total} for 2026-08`);
    expect(await plot.locator("title").allTextContents()).toEqual([
      expect.stringMatching(/2026-03: \d/),
      `2026-04: ${corrected.total}, corrected from ${first.total}`,
      expect.stringMatching(/2026-05: \d/),
      "2026-06: missing",
      "2026-07: held",
      `2026-08: ${august.total}`,
    ]);
    expect(await page.getByRole("row", { name: "2026-04" }).innerText()).toContain(`was ${first.total}`);
  });

  test("the command for a held file accepts that file alone", async () => {
    const world = await jobWorld();
    world.write("inbox/a.csv", csv(rowsOf(3)));
    await world.add("--arg", "path={each:inbox/*.csv}");
    world.write("inbox/b's {1}.csv", csv(inCents(rowsOf(4))));
    world.write("inbox/c.csv", csv(inCents(rowsOf(5))));
    await world.cli(["jobs", "run", "spend"]);

    const page = await openPage(world, SHOW);
    await type(world, commandIn(page.getByRole("article").filter({ hasText: "b's" }), "--accept"));

    expect(JSON.parse((await world.cli(["jobs", "--json"])).stdout).owed).toEqual([
      { period: { file: "inbox/c.csv" }, state: "held" },
    ]);
  });

  test("it tells what was sent and what was not, and holds no secret", async () => {
    const secrets = ["pw-7Qx91LmZt4", "tok'8Hq2Vn5Rk7Lp", "T0KEN4821hook"];
    const [world, hook] = [await jobWorld(BOOKING), await webhook()];
    world.env.SHOP_PASSWORD = secrets[0];
    await world.add(
      "--arg",
      "month={month}",
      "--arg",
      "token={token}",
      "--set",
      "month=2026-03",
      "--set",
      `token=${secrets[1]}`,
    );
    await world.cli(["jobs", "deliver", "spend", `${hook.url}/${secrets[2]}`]);
    for (const month of ["2026-04", "2026-05"]) await world.cli(["jobs", "run", "spend", "--set", `month=${month}`]);

    const page = await openPage(world, SHOW);

    expect(await page.getByRole("article").innerText()).toMatch(/unsent.*ledger is closed.*jarvis jobs send spend/s);
    expect(await page.getByRole("region", { name: "What was sent" }).innerText()).toMatch(
      /2026-05.*may have gone _book\(total=5\).*2026-04.*sent _book\(total=4\)\s+sent the answer to http:\/\/127.0.0.1/s,
    );
    for (const secret of secrets) expect(await page.content()).not.toContain(secret.slice(-8));
  });

  test("it tells what was judged, at what cost, and what the user has corrected since", async () => {
    const world = makeWorld();
    await world.serve(({ messages }) => ({
      answers: JSON.parse(textOf(messages.at(-1))).map(({ id, item }) => ({
        id,
        answer: item === "Odd" ? null : "food",
      })),
    }));
    await jobWorld(BUDGET, world);
    world.write("2026-03.txt", "Tea\nFlat");
    await world.add("--arg", "path={month}.txt", "--set", "month=2026-03");
    world.write("2026-04.txt", "Tea\n<b>Jam</b>\nOdd");
    await world.cli(["jobs", "run", "spend", "--set", "month=2026-04"]);
    const answers = `${world.home}/library/answers/category.csv`;
    world.write(answers, world.read(answers).replace("Flat,food", "Flat,rent"));

    const page = await openPage(world, SHOW);

    expect(await page.getByRole("article").innerText()).toMatch(/^2026-04 held.*Odd.*jarvis answers category/s);
    expect(await page.getByRole("region", { name: "What was judged" }).innerText()).toMatch(
      /2026-04\s+Newly judged, for \$0\.\d+\s+<b>Jam<\/b>: food.*2026-03.*Flat: food → rent.*jarvis answers category/s,
    );
  });

  test("one page has all jobs, those in trouble first, and the data's text stays text", async () => {
    const world = await jobWorld(TALLY);
    await world.add("--arg", "n=3");
    await world.job({ n: "0" });
    for (const name of ["fine", "slip"]) await world.cli(["jobs", "add", name, "--function", "tally", "--arg", "n=4"]);
    appendFileSync(world.jobFile("job.yaml", "slip"), "timout: 3\n");

    const page = await openPage(world, ["jobs"]);

    expect(await page.getByRole("list").first().innerText()).toMatch(/^slip broken.*timout.*spend held.*fine done/s);
    expect(await page.locator("script, img").count()).toBe(0);
    expect(await page.getByRole("article").first().innerText()).toContain(`${MARKUP} was 6, and is 0`);
    world.write("index.html", "mine");
    expect([(await world.cli(["jobs", "--html", "index.html"])).exitCode, world.read("index.html")]).toEqual([
      2,
      "mine",
    ]);
  });
});
