import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { shellQuote } from "../../src/common/shell-quote.ts";
import { CLI } from "./world.ts";

/** Runs the built command line in a real terminal. When it ends, the pane shows the terminal's mode and "exit=N". */
export function inTerminal(world, args, { columns = 80, rows = 24, env = {}, prefix = "", suffix = "" } = {}) {
  const id = Math.random().toString(36).slice(2, 8);
  const [socket, log, script] = ["tmux", "raw", "script"].map((name) => join(world.root, `${name}-${id}`));
  const options = { cwd: world.cwd, env: world.env, encoding: "utf8" } as const;
  const tmux = (...words) => execFileSync("tmux", ["-u", "-f", "/dev/null", "-S", socket, ...words], options);
  const variables = Object.entries({ CI: "true", ...env }).map(([name, value]) => `${name}=${value}`);
  const command = ["env", ...variables, process.execPath, CLI, ...args].map(shellQuote).join(" ");
  writeFileSync(
    script,
    `trap : INT\n${prefix} ${command} ${suffix}\ncode=$?\nstty -a | grep -o '.icanon'\necho "exit=$code"\nexec cat`,
  );
  const size = ["-x", String(columns), "-y", String(rows)];
  tmux("new-session", "-d", ...size, `sh ${script}`, ";", "set", "status", "off", ";", "pipe-pane", `cat > ${log}`);
  const pane = Number(tmux("display-message", "-p", "#{pane_pid}"));
  onTestFinished(() => {
    // On a mere hang-up, a run would go on writing to its folder while that is removed.
    process.kill(-pane, "SIGKILL");
    spawnSync("tmux", ["-S", socket, "kill-server"]);
  });

  const terminal = {
    /** The window and its scrollback. */
    text: () => tmux("capture-pane", "-p", "-J", "-S", "-"),
    window: () => tmux("capture-pane", "-p"),
    /** Every byte that the program has written. */
    raw: () => readFileSync(log, "utf8"),
    sees: (text) => expect.poll(terminal.text, { timeout: 40_000, interval: 40 }).toMatch(text),
    press: (...keys) => tmux("send-keys", ...keys),
    async type(text) {
      tmux("send-keys", "-l", text);
      await terminal.sees(`› ${text}`);
      terminal.press("Enter");
    },
    /** Waits for a question, and answers with Enter. */
    async accept(question) {
      await terminal.sees(question);
      terminal.press("Enter");
    },
    paste: (text, isMarked) => tmux("set-buffer", text, ";", "paste-buffer", ...(isMarked ? ["-p"] : [])),
    resize: (x, y) => tmux("resize-window", "-x", String(x), "-y", String(y)),
  };
  return terminal;
}
