// Makes .venv, which holds the Python linters and is the interpreter that most tests run code in.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

/** Compiling every package takes longer than installing it. But a sandbox cannot write bytecode, so these need it now. */
const USED_IN_SANDBOXES =
  "_pytest apprise chardet dateutil docx duckdb matplotlib mpl_toolkits numpy odf openpyxl packaging pandas pdfminer pdfplumber PIL pluggy polars psycopg pyarrow pygments pyparsing xlrd";
const stamp = ".venv/requirements.txt";
const PINS = ["-c", "requirements-lock.txt"];
const REQUIREMENTS = ["-r", "requirements-dev.txt", ...PINS];
const wanted = readFileSync("requirements-dev.txt", "utf8") + readFileSync("requirements-lock.txt", "utf8");

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  if (!existsSync(".venv/bin/pip")) execFileSync("python3", ["-m", "venv", ".venv"], { stdio: "inherit" });
  if (!installWithUv()) python("-m", "pip", "install", "-q", "--no-compile", ...REQUIREMENTS);
  const site = python("-c", "import sysconfig; print(sysconfig.get_path('purelib'))").trim();
  const folders = USED_IN_SANDBOXES.split(" ").map((name) => `${site}/${name}`);
  python("-m", "compileall", "-q", "-j0", "-x", "/tests/", ...folders);
  writeFileSync(stamp, wanted);
}

/** uv takes a fifth of pip's time. But it does not read pip's config, which may name the index that must be used. */
function installWithUv() {
  if (/index/.test(python("-m", "pip", "config", "list"))) return false;
  python("-m", "pip", "install", "-q", "uv", ...PINS);
  const args = ["pip", "install", "-q", "--python", ".venv/bin/python", ...REQUIREMENTS];
  return spawnSync(".venv/bin/uv", args, { stdio: "inherit" }).status === 0;
}

function python(...args) {
  return execFileSync(".venv/bin/python", args, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}
