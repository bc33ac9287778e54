import { execSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { jarvis, resume } from "../../src/index.ts";
import { scriptedModel } from "../../src/testing.ts";
import { openInterpreter } from "../support/interpreter.ts";
import { lacks } from "../support/needs.ts";
import { coderJob, commands, lastTurn, python, shell } from "../support/replies.ts";
import { inTerminal } from "../support/tmux.ts";
import { companyProxy } from "../support/web-proxy.ts";
import { makeWorld, PYTHON } from "../support/world.ts";

async function site(answer = (_request, response) => response.end("rates")) {
  const hits = [];
  const server = createServer((request, response) => {
    hits.push(request.url);
    answer(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address();
  const url = `http://127.0.0.1:${port}`;
  return { hits, port, url, fetch: `import urllib.request\nprint(urllib.request.urlopen("${url}").read())` };
}

function userWho(action, pauseMs = 0) {
  const questions = [];
  const ask = async ({ text }) => {
    questions.push(text);
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    return { action };
  };
  return { questions, options: { user: { ask }, review: "none" } };
}

describe.skipIf(lacks("bubblewrap"))("the network", () => {
  test("is asked for once, and the snippet goes on with all that it had, however long the user takes", async () => {
    const [{ url, port, fetch, hits }, { questions, options }] = [await site(), userWho("accept", 2500)];
    const script = coderJob(
      commands(python("rows = (n for n in [6, 7])")),
      commands(python(`${fetch}\nprint(next(rows) * next(rows))`)),
      commands(shell(`node -e 'fetch("${url}").then((it) => it.text()).then(console.log)'`)),
    );

    const { requests } = await makeWorld().run(script, { ...options, codeTimeout: 2 });

    expect(questions).toEqual([expect.stringMatching(new RegExp(`127.0.0.1:${port}.*urlopen`, "s"))]);
    expect([lastTurn(requests[3]), lastTurn(requests[4])]).toEqual([
      expect.stringContaining("b'rates'\n42"),
      expect.stringContaining("rates\n"),
    ]);
    expect(hits).toHaveLength(2);
  });

  test("once refused stays closed, and the model is told even if its code hides the error", async () => {
    const [{ fetch, hits }, { questions, options }] = [await site(), userWho("decline")];
    const hidden = `try:\n  exec('''${fetch}''')\nexcept OSError: pass`;

    const { requests } = await makeWorld().run(coderJob(commands(python(fetch)), commands(python(hidden))), options);

    expect([questions.length, hits]).toEqual([1, []]);
    for (const request of requests.slice(2, 4)) expect(lastTurn(request)).toContain("do not try again");
  });

  test("a resumed run has the answer", async () => {
    const [world, { fetch, hits }, { questions, options }] = [makeWorld(), await site(), userWho("accept")];
    const { events } = await world.run(coderJob(commands(python(fetch))), { ...options, maxSteps: 1 });

    const model = scriptedModel(coderJob(commands(python(fetch))));
    await resume(jarvis, events[0].run, { ...options, model, env: world.env, cwd: world.cwd, maxSteps: 20 });

    expect([questions.length, hits.length]).toEqual([1, 2]);
  });

  test.each([
    [["--review", "none"], "", false],
    [["--review", "none", "--network"], "", true],
    [["--review", "none"], "network: true", true],
    [["-y"], "", true],
    [["-y"], "network: false", false],
    [["-y", "--no-network"], "", false],
  ])("with %s and the config '%s', it is open: %s", async (flags, config, isOpen) => {
    const [world, { fetch, hits }] = [makeWorld(), await site()];
    world.write(join(world.home, "config.yaml"), `jarvis: {${config}}`);
    await world.serve(coderJob(commands(python(fetch))));

    await world.cli([...flags, "Go"]);

    expect(hits.length > 0).toBe(isOpen);
  });

  test("replay, lib run and a batch name the flag, and have the network with it", async () => {
    const [world, { fetch, hits }] = [makeWorld(), await site()];
    await world.serve(coderJob(commands(python(fetch))));
    await world.cli(["-y", "Go"]);
    const body = fetch.replace(/^/gm, "    ");
    world.write(join(world.home, "library/rates.py"), `def rates() -> None:\n    """Fetches."""\n${body}\n`);
    world.write("../tasks.jsonl", '{"function": "rates"}\n');

    for (const command of ["replay", "lib run rates", "batch ../tasks.jsonl --out ../out.jsonl"]) {
      hits.length = 0;
      const { exitCode, all } = await world.cli(command.split(" "), { all: true });
      expect([command, exitCode, all, hits]).toEqual([command, 1, expect.stringContaining("--network"), []]);
      expect((await world.cli([...command.split(" "), "--network"])).exitCode).toBe(0);
      expect(hits).toHaveLength(1);
    }
  });

  test("a server that code starts is reached with no question, from the other session too", async () => {
    const { questions, options } = userWho("decline");
    const serve = `
import http.server, socket, threading
server = http.server.HTTPServer(("", 0), http.server.SimpleHTTPRequestHandler)
threading.Thread(target=server.serve_forever, daemon=True).start()
open("port", "w").write(str(server.server_port))
with socket.socket() as unused:
    unused.bind(("127.0.0.1", 0))
    print(socket.socket().connect_ex(unused.getsockname()) == 111, len(socket.getaddrinfo("localhost", 80)) > 0)`;
    const fetch = `python -c "import urllib.request as r; print(r.urlopen('http://localhost:$(cat port)/port').status)"`;

    const { requests } = await makeWorld().run(coderJob(commands(python(serve)), commands(shell(fetch))), options);

    expect([questions, lastTurn(requests[2]), lastTurn(requests[3])]).toEqual([
      [],
      expect.stringContaining("True True"),
      expect.stringContaining("200\n"),
    ]);
  });

  test("no other form of socket gets out without leave", async () => {
    const { port, hits } = await site();
    const [datagrams, received] = [createSocket("udp4"), []];
    await once(datagrams.on("message", (message) => received.push(message)).bind(0, "127.0.0.1"), "listening");
    onTestFinished(() => datagrams.close());
    const { python } = await openInterpreter();

    const { output } = await python(`
from socket import *
GET, here = b"GET / HTTP/1.0\\r\\n\\r\\n", ("127.0.0.1", ${port})
for attempt in [
    lambda: socket().sendto(GET, MSG_FASTOPEN, here),
    lambda: socket().sendmsg([GET], [], MSG_FASTOPEN, here),
    lambda: socket(AF_INET6).connect(("::ffff:127.0.0.1", ${port})),
    lambda: socket().connect(("0.0.0.0", ${port})),
    lambda: socket(AF_INET, SOCK_STREAM, 262).connect(here),
]:
    try: attempt()
    except OSError: print("refused")
_ = socket(AF_INET, SOCK_DGRAM).sendto(b"a", ("127.0.0.1", ${datagrams.address().port}))`);

    expect([output, hits, received]).toEqual(["refused\n".repeat(5), [], []]);
  });

  test("pip installs from the configured index with no question, and from nowhere else", async () => {
    const world = worldWithVenv();
    const [index, other] = [await packageIndex(world), await packageIndex(world)];
    world.write(join(world.userHome, ".config/pip/pip.conf"), `[global]\nindex-url = ${index.url}/simple\n`);
    const { questions, options } = userWho("decline");
    const elsewhere = `pip download --retries 0 --no-index ${other.url}/${WHEEL}`;

    const { requests } = await world.run(
      coderJob(commands(shell("pip install tiny")), commands(shell(elsewhere))),
      options,
    );

    expect(lastTurn(requests[2])).toContain("Successfully installed tiny-1");
    expect([questions, other.hits]).toEqual([[expect.stringContaining(`:${other.port}`)], []]);
  });

  test("pip reaches an https index through a company's proxy, where nobody can be asked", async () => {
    const world = worldWithVenv();
    const proxy = await companyProxy(world, { "index.test": (await packageIndex(world)).url });
    const pip = { PIP_INDEX_URL: "https://index.test/simple", PIP_CERT: proxy.certificate };
    Object.assign(world.env, pip, { HTTPS_PROXY: proxy.url });

    const { requests } = await world.run(coderJob(commands(shell("python -m pip install tiny"))));

    expect(lastTurn(requests[2])).toContain("Successfully installed tiny-1");
  });

  test.skipIf(lacks("tmux"))("is asked for in a terminal, while the snippet waits", async () => {
    const [world, { fetch, hits }] = [makeWorld(), await site()];
    await world.serve(coderJob(commands(python(fetch))));
    const terminal = inTerminal(world, ["--review", "none", "Go"]);

    await terminal.sees(/wants the network.*urlopen.*rest\s+of\s+this\s+run\?/s);
    expect(hits).toEqual([]);
    await terminal.type("y");

    await terminal.sees("exit=0");
    expect(hits).toHaveLength(1);
  });
});

const WHEEL = "tiny-1-py3-none-any.whl";

function worldWithVenv() {
  const world = makeWorld();
  world.write(join(world.home, "config.yaml"), "jarvis: {packages: []}");
  delete world.env.JARVIS_PYTHON;
  return world;
}

function packageIndex(world) {
  world.write("../wheel/tiny.py", "");
  const records = {
    METADATA: "Name: tiny\nVersion: 1",
    RECORD: "",
    WHEEL: "Wheel-Version: 1.0\nRoot-Is-Purelib: true",
  };
  for (const [name, text] of Object.entries(records)) world.write(`../wheel/tiny-1.dist-info/${name}`, text);
  execSync(`${PYTHON} -m zipfile -c ../${WHEEL} *`, { cwd: join(world.root, "wheel") });
  return site(({ url }, response) =>
    response
      .setHeader("content-type", "text/html")
      .end(url.endsWith(".whl") ? readFileSync(join(world.root, WHEEL)) : `<a href="/${WHEEL}">${WHEEL}</a>`),
  );
}
