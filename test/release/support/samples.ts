// A sample is a user's files and some facts about them, as one JSON file. Git would lose modes and empty folders.
import { isUtf8 } from "node:buffer";
import { hash } from "node:crypto";
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { homedir, hostname, tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { globSync } from "tinyglobby";
import { CHECKOUT, PYTHON, ROOT } from "../../support/world.ts";

const FOLDER = resolve(import.meta.dirname, "..");
const LEFT_OUT = /__pycache__|\.pytest_cache|^user\/(?!\.jarvis)/;

export const RELEASES = readdirSync(FOLDER).filter((name) => /^[0-9a-f]{7}$/.test(name));
export const recorded = (release, name) => JSON.parse(readFileSync(join(FOLDER, release, `${name}.json`), "utf8"));
export const samplesOf = (release) => readdirSync(join(FOLDER, release)).map((file) => basename(file, ".json"));
export const releasesWith = (name) => RELEASES.filter((release) => samplesOf(release).includes(name));
export const sha256 = (text, length) => hash("sha256", text).slice(0, length);

/** By its path there, the text of each file in a folder of the checkout. */
export function filesOf(folder) {
  const paths = globSync("**", { cwd: join(CHECKOUT, folder), ignore: "**/__pycache__" }).sort();
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(CHECKOUT, folder, path), "utf8")]));
}

export function record(name, value) {
  const text = `${linesOf(value)}\n`;
  refuseLocalPaths(name, text);
  writeFileSync(join(process.env.JARVIS_TEST_SAMPLES, `${name}.json`), text);
}

/** A line for each file or fact. */
function linesOf(value) {
  const lineOf = (part) =>
    Array.isArray(part)
      ? `[\n${part.map((item) => `  ${JSON.stringify(item)}`).join(",\n")}\n ]`
      : JSON.stringify(part);
  const parts = Object.entries(value).map(([name, part]) => ` ${JSON.stringify(name)}: ${lineOf(part)}`);
  return `{\n${parts.join(",\n")}\n}`;
}

/** `places` names more values that differ from one machine to the next. */
export function pack(name, world, facts = {}, places = {}) {
  const starters = filesOf("library");
  const paths = ["work", "user"].flatMap((top) =>
    readdirSync(join(world.root, top), { recursive: true }).map((path) => join(top, path)),
  );
  const files = paths
    .filter((path) => !LEFT_OUT.test(path))
    .map((path) => {
      const stats = statSync(join(world.root, path));
      const entry = { path, mode: (stats.mode & 0o777).toString(8) };
      if (stats.isDirectory()) return entry;
      const bytes = readFileSync(join(world.root, path));
      const starter = Object.keys(starters).find((each) => path.endsWith(`/${each}`) && starters[each] === `${bytes}`);
      if (starter) return { ...entry, starter };
      if (isUtf8(bytes) && !bytes.includes(0)) return { ...entry, text: bytes.toString() };
      refuseLocalPaths(path, bytes.toString());
      return { ...entry, gzip: gzipSync(bytes).toString("base64") };
    });
  let text = JSON.stringify({ facts, files });
  for (const [place, value] of Object.entries({ ...places, ...placesIn(world) }))
    text = text.replaceAll(lookUp(value), `<<${place}>>`);
  record(name, JSON.parse(text));
}

/** Puts a sample's files into a world, and gives its facts. A place may be a function of the working folder's files. */
export function unpack(release, name, world, places = {}) {
  const known = { ...places, ...placesIn(world) };
  const fill = (text) => text.replace(/<<(\w+)>>/g, (_, place) => lookUp(known[place]));
  const { facts, files } = recorded(release, name);
  const starters = recorded(release, "starters");
  for (const { path, mode, text, gzip, starter } of files) {
    const target = join(world.root, fill(path));
    const content = gzip ? gunzipSync(Buffer.from(gzip, "base64")) : starter ? starters[starter] : text && fill(text);
    if (content === undefined) mkdirSync(target);
    else writeFileSync(target, content);
    chmodSync(target, mode);
  }
  return JSON.parse(fill(JSON.stringify(facts)));
}

const lookUp = (value) => (typeof value === "function" ? value() : value);

/** The hashes are part of the stored formats: if today's code names a folder otherwise, it must still find these. */
function placesIn({ root, cwd, env }) {
  return {
    path: env.PATH,
    root,
    python: PYTHON,
    venv: resolve(PYTHON, "../.."),
    checkout: CHECKOUT,
    cwdHash: sha256(cwd, 24),
    docsHash: sha256(join(cwd, "docs"), 24),
    batchHash: batchHash(cwd),
  };
}

export const batchHash = (cwd) => sha256(`${hostname()} ${join(cwd, "results.jsonl")}`, 16);

function refuseLocalPaths(name, text) {
  const path = [ROOT, CHECKOUT, `${homedir()}/`, "jarvis-test-", `${tmpdir()}/jarvis-`].find((each) =>
    text.includes(each),
  );
  if (path) throw new Error(`${name} holds a path of this machine: ${text.substr(text.indexOf(path), 120)}`);
}
