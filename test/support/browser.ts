import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { which } from "../../src/common/which.ts";

/** Has a command write a page, and opens that on a phone's screen, which it must fit. */
export async function openPage(world, words, name = "page.html") {
  const { exitCode, stderr } = await world.cli([...words, "--html", name]);
  expect(exitCode, stderr).toBe(0);
  const browser = await chromium.launch({
    executablePath: which("chromium", process.env),
    args: ["--disable-background-networking"],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 390, height: 800 } });
  await page.goto(pathToFileURL(`${world.cwd}/${name}`).href);
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(390);
  return page;
}

/** What a link leads to. */
export async function follow(page, link) {
  await link.click();
  const content = await page.locator("body").innerText();
  await page.goBack();
  return content;
}
