import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { shop } from "../jobs/shop.ts";
import { jobWorld, killTree, SYSTEMS } from "../jobs/support.ts";
import { seeded } from "../support/kill-and-resume.ts";
import { lacks } from "../support/needs.ts";
import { eventsIn, PYTHON } from "../support/world.ts";

/** bench/job-kills.mjs asks for more. */
const KILLS = Number(process.env.JARVIS_TEST_KILLS ?? 60);
const FILES = ["by-python.txt", "by-c.txt", "by-child.txt"];

const writerFor = (url) => `import ctypes, http.client, json, os, sqlite3, subprocess

from library import effect

@effect
def _post(n: int, part: int) -> None:
    server = http.client.HTTPConnection("${url.slice(7)}")
    server.request("POST", "/", json.dumps({"n": n, "part": part}))
    assert server.getresponse().status == 200

def writer(n: int) -> int:
    """Writes from Python, from C and from a child program. Each seventh result is held."""
    with open("by-python.txt", "w") as file:
        file.write(str(n))
    libc = ctypes.CDLL(None)
    file = libc.open(b"by-c.txt", os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644)
    libc.dprintf(file, b"%d", n)
    libc.close(file)
    subprocess.run(f"printf {n} > draft && mv draft by-child.txt && rm -rf of-* && mkdir of-{n} && touch of-{n}/x", shell=True, check=True)
    book = sqlite3.connect("book.db")
    book.executescript(f"pragma user_version = {n}")
    book.close()
    for part in range(3):
        _post(n, part)
    return n % 7 and 10_000 + n
`;

/**
 * In a process of its own, since libsql keeps a closed database open until it is collected, which holds the next run.
 * Python waits five seconds for a lock, which a commit step that outlives Jarvis has until it sees that Jarvis has gone.
 */
function versionOf(path) {
  const code = "import sqlite3, sys; print(*sqlite3.connect(sys.argv[1]).execute('pragma user_version').fetchone())";
  return Number(execFileSync(PYTHON, ["-I", "-S", "-c", code, path]));
}

test.skipIf(lacks("bubblewrap")).each([
  ["an overlay", Math.round(KILLS * 0.7)],
  ["a bubblewrap with no overlay", Math.round(KILLS * 0.3)],
])(
  "with %s, after each of %i kills a run is all there or not at all, and sends nothing twice",
  { timeout: 0 },
  async (system, kills) => {
    const [api, random] = [await shop(), seeded(kills)];
    const world = await jobWorld(writerFor(api.url));
    await world.add("--arg", "n={n}", "--set", "n=1", ...SYSTEMS[system](world));
    const start = (n) => world.cli(["jobs", "run", "spend", "--set", `n=${n}`]);
    let { durationMs } = await start(2);
    const asked = new Set();
    const tally = { old: 0, new: 0, finishedLater: 0, unsent: 0, outages: 0 };
    // One post in ten fails, and half of those have gone through all the same.
    api.onPost = (body) => {
      const chance = random();
      if (chance < 0.05) api.posts.push(body);
      tally.outages += Number(chance < 0.1);
      return chance < 0.1 ? 503 : 200;
    };

    for (let n = 3, killed = 0; killed < kills; n++) {
      const child = start(n);
      const delay = (0.1 + random() ** 0.6) * durationMs;
      await Promise.race([sleep(delay), child]);
      // Jarvis alone, or all that it has started too.
      if (child.exitCode === null) random() < 0.5 ? child.kill("SIGKILL") : killTree(child.pid);
      const ended = await child;
      if (ended.isTerminated) killed++;
      // The pace of the machine changes.
      if (!ended.isTerminated && ended.exitCode === 0) durationMs = (durationMs + ended.durationMs) / 2;
      else if (delay > durationMs) durationMs *= 1.1;

      const shown = await world.cli(["jobs", "show", "spend", "--json"]);
      const committed = eventsIn(shown.stdout).filter(({ status }) => status === "done" || status === "unsent");
      const last = Number(committed.at(-1).values.n);
      const example = Math.max(...readdirSync(world.jobFile("examples")).map(Number));
      expect(
        {
          files: FILES.map((name) => Number(world.read(name))),
          names: readdirSync(world.cwd).sort(),
          book: versionOf(`${world.cwd}/book.db`),
          example: Number(JSON.parse(world.read(world.jobFile(`examples/${example}/example.json`))).arguments.n),
        },
        `run ${n}: ${ended.stderr}`,
      ).toEqual({
        files: FILES.map(() => last),
        names: ["book.db", ...FILES, `of-${last}`].sort(),
        book: last,
        example: last,
      });

      const counts = new Map();
      for (const { n, part } of api.posts) counts.set(`${n} ${part}`, (counts.get(`${n} ${part}`) ?? 0) + 1);
      for (const { values, effects, status } of committed)
        for (const [part, { state }] of effects.entries()) {
          const [key, count] = [`${values.n} ${part}`, counts.get(`${values.n} ${part}`) ?? 0];
          counts.delete(key);
          const isRight = asked.has(key) || { sent: count === 1, tried: count <= 1, queued: count === 0 }[state];
          if (!isRight || (count === 0 && status !== "unsent"))
            expect.unreachable(`${key} is ${state} in a run that is ${status}, and went ${count} times`);
          if (n % 25 === 0 && state === "tried") asked.add(key);
        }
      expect([...counts.keys()], "sent for a run that was not committed").toEqual([]);

      if (ended.isTerminated) tally[last === n ? "new" : "old"]++;
      tally.finishedLater += Number(shown.stderr.includes("now complete"));
      tally.unsent += Number(last === n && committed.at(-1).status === "unsent");
      if (n % 25 === 0) await world.cli(["jobs", "send", "spend"]);
    }
    console.log(system, tally);
  },
);
