// Makes the README's pictures from the built product. It needs tmux and Chromium.

import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import Anser from "anser";
import { execa } from "execa";
import { chromium } from "playwright-core";
import { parse, stringify } from "yaml";

const [CLI, IMAGES] = [resolve("dist/jarvis.cjs"), resolve("docs/images")];
const COLUMNS = 104;
const STYLE = `body { margin: 0; padding: 20px 24px; background: #14181f; color: #dde3ea; width: fit-content }
pre { margin: 0; font: 14px/1.35 "DejaVu Sans Mono", monospace }
.ansi-green-fg { color: #7ee2a0 } .ansi-cyan-fg { color: #6fd3e6 } .ansi-blue-fg { color: #8ab8ff }
.ansi-magenta-fg { color: #d7a6ff } .ansi-yellow-fg { color: #f2c14e } .ansi-bold { font-weight: bold } .ansi-dim { opacity: 0.6 }`;

const root = mkdtempSync(join(tmpdir(), "pictures-"));
const env = {
  PATH: process.env.PATH,
  HOME: root,
  TMPDIR: root,
  LANG: "C.UTF-8",
  JARVIS_PYTHON: resolve(".venv/bin/python"),
};
const browser = await chromium.launch({
  executablePath: (await execa("which", ["chromium"])).stdout,
  args: ["--disable-background-networking"],
});
try {
  mkdirSync(IMAGES, { recursive: true });
  const screen = Anser.ansiToHtml(Anser.escapeForHtml(await captureDemo()), { use_classes: true });
  await photograph(`<style>${STYLE}</style><pre>${screen}</pre>`, "terminal.png");
  await photograph(await jobPage(), "job.png", { x: 0, y: 0, width: 900, height: 760 });
} finally {
  await browser.close();
  rmSync(root, { recursive: true, force: true });
}

async function captureDemo() {
  const tmux = (...words) =>
    execa("tmux", ["-u", "-f", "/dev/null", "-S", join(root, "tmux"), ...words], { env, extendEnv: false });
  await tmux(
    "new-session",
    "-d",
    "-x",
    String(COLUMNS),
    "-y",
    "200",
    `"${process.execPath}" "${CLI}" demo --full; tmux wait -S end; cat`,
  );
  await tmux("wait", "end");
  const { stdout } = await tmux("capture-pane", "-p", "-e", "-S", "-");
  await tmux("kill-server");
  return stdout.slice(stdout.indexOf("$ jarvis"), stdout.indexOf("The files are in")).trimEnd().replaceAll(root, "~");
}

/** The demo's job, after some more months of made-up payments. */
async function jobPage() {
  const demo = join(
    root,
    readdirSync(root).find((name) => name.startsWith("jarvis-demo-")),
  );
  const { payments } = parse(readFileSync("demo/recording.yaml", "utf8"));
  const factors = { "2026-05": 1.04, "2026-06": 0.93, "2026-07": 1.21, "2026-08": 1.09, "2026-09": 0.98 };
  const bank = createServer(({ url }, response) => {
    const month = url.slice(-7);
    const april = payments.filter(([date]) => date.startsWith("2026-04"));
    const cost = (amount) => Math.round(amount * factors[month] * 100) / 100;
    const rows = april.map(([date, payee, amount]) => ({ date: month + date.slice(7), payee, amount: cost(amount) }));
    response.end(JSON.stringify(rows));
  });
  await once(bank.listen(0, "127.0.0.1").unref(), "listening");
  const own = { JARVIS_HOME: join(demo, "home"), BANK_URL: `http://127.0.0.1:${bank.address().port}/` };
  const options = { cwd: join(demo, "money"), env: { ...env, ...own }, extendEnv: false };
  // The demo's mail server has gone.
  const jobFile = join(own.JARVIS_HOME, "jobs/spend/job.yaml");
  writeFileSync(jobFile, stringify({ ...parse(readFileSync(jobFile, "utf8")), deliver: undefined }));
  await execa(process.execPath, [CLI, "jobs", "run", "spend", "--set", "month=2026-05..2026-09"], options);
  await execa(process.execPath, [CLI, "jobs", "show", "spend", "--html", join(root, "job.html")], options);
  return readFileSync(join(root, "job.html"), "utf8");
}

async function photograph(html, name, clip) {
  const page = await browser.newPage({ viewport: { width: 900, height: 300 } });
  await page.setContent(html);
  await page.screenshot({ path: join(IMAGES, name), fullPage: true, clip });
}
