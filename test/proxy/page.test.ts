import { chromium } from "playwright-core";
import { describe, expect, onTestFinished, test } from "vitest";
import { which } from "../../src/common/which.ts";
import { deployment, fails, upstream } from "../gateway/support/upstream.ts";
import { lacks } from "../support/needs.ts";
import { MASTER, PRICED, proxy } from "./support/proxy.ts";

describe.skipIf(lacks("chromium"))("in Chromium", () => {
  test("the page asks for the master key, then shows spend, keys and health, with users' text as text", async () => {
    const model_list = [
      deployment("m", await upstream(), PRICED),
      deployment("down", await upstream(() => fails(500, "<b>On fire</b>"))),
    ];
    const { url, newKey, chat } = await proxy({ model_list, router_settings: { num_retries: 0 } });
    const alias = "<img src=x onerror=alert(1)>";
    const key = await newKey({ key_alias: alias, max_budget: 2 });
    for (const model of ["down", "m", "m"]) await chat(key, { model });
    const browser = await chromium.launch({ executablePath: which("chromium", process.env) });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const signIn = async (text) => {
      await page.getByLabel("Master key").fill(text);
      await page.keyboard.press("Enter");
    };

    await page.goto(`${url}/ui`);
    await signIn(key);
    await page.getByText("That is not the master key.").waitFor();
    expect(await page.content()).not.toContain("$2.00");
    await signIn(MASTER);
    await page.getByText("Spend in the last 30 days").waitFor();

    expect(await page.locator("#summary").innerText()).toMatch(/Total\s+\$2.00/);
    expect(await page.locator("#chart div").last().getAttribute("title")).toContain("$2.00 in 3 calls");
    expect(await page.locator("#keys").innerText()).toMatch(/<img src=x onerror=alert\(1\)>.*spent\s+\$2.00\s+\$2.00/s);
    expect(await page.locator("#deployments").innerText()).toMatch(/healthy.*failing.*<b>On fire<\/b>/s);
  });

  test("a key shows who blocks it, and the keys add up to the spend log", async () => {
    const { url, send, newKey, chat } = await proxy({ model_list: [deployment("m", await upstream(), PRICED)] });
    await send("/team/new", { team_id: "t", team_alias: "sales" });
    await send("/user/new", { user_id: "u" });
    const keys = [{ key_alias: "a", team_id: "t" }, { key_alias: "b", user_id: "u" }, { key_alias: "gone" }];
    for (const fields of keys) await chat(await newKey(fields));
    for (const key of [MASTER, MASTER]) await chat(key);
    await send("/team/block", { team_id: "t" });
    await send("/user/update", { user_id: "u", blocked: true });
    await send("/key/delete", { key_aliases: ["gone"] });
    const browser = await chromium.launch({ executablePath: which("chromium", process.env) });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();

    await page.goto(`${url}/ui`);
    await page.getByLabel("Master key").fill(MASTER);
    await page.keyboard.press("Enter");
    await page.getByText("Spend in the last 30 days").waitFor();

    const shown = await page.locator("#keys").innerText();
    for (const who of ["team sales", "user u"]) expect(shown).toMatch(new RegExp(`blocked\\s+by the ${who}`));
    expect(shown).toMatch(/Deleted keys\s+\$1.00\s+Master key.*\$2.00\s+Total\s+\$5.00/);
    expect(await page.locator("#summary").innerText()).toMatch(/Total\s+\$5.00/);
  });
});
