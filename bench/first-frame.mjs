// Time from start to the first live frame in a pseudo-terminal, against `node -e 0` in the same one.
// Usage: node bench/first-frame.mjs [rounds]
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CLI, median } from "./support/measure.mjs";

const ROUNDS = Number(process.argv[2] ?? 15);

// Node has no pseudo-terminals. This prints the milliseconds until the text shows, or the program ends.
const TIMER = `
import os, pty, signal, sys, time
wanted, *command = sys.argv[1:]
start = time.perf_counter()
pid, terminal = pty.fork()
if pid == 0:
    os.execv(command[0], command)
seen = b""
try:
    while wanted.encode() not in seen and (more := os.read(terminal, 4096)):
        seen += more
except OSError:
    if wanted != "its end":
        sys.exit(seen.decode())
print((time.perf_counter() - start) * 1000)
os.kill(pid, signal.SIGKILL)
os.waitpid(pid, 0)`;

const CASES = {
  "node -e 0": ["its end", "-e", "0"],
  jarvis: ["Enter starts", CLI],
  'jarvis "goal"': ["type to steer", CLI, "Plot prices.csv"],
};

const home = mkdtempSync(join(tmpdir(), "jarvis-bench-"));
// There is no such model, but the first frame comes before that is known.
const env = { PATH: process.env.PATH, HOME: home, TERM: "xterm-256color", JARVIS_MODEL: "none/none" };
const times = Object.fromEntries(Object.keys(CASES).map((name) => [name, []]));
for (let round = 0; round < ROUNDS; round++) {
  for (const [name, [wanted, ...args]] of Object.entries(CASES))
    times[name].push(
      Number(execFileSync("python3", ["-c", TIMER, wanted, process.execPath, ...args], { env, timeout: 30_000 })),
    );
}
rmSync(home, { recursive: true });

for (const [name, values] of Object.entries(times)) {
  const ratio = median(values) / median(times["node -e 0"]);
  console.log(`${name.padEnd(16)}${median(values).toFixed(0).padStart(5)} ms  ${ratio.toFixed(1)}x`);
}
