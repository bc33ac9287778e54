// Makes .venv, which holds the Python linters and is the interpreter that most tests run code in.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const stamp = ".venv/requirements.txt";
const wanted = readFileSync("requirements-dev.txt", "utf8");

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  if (!existsSync(".venv/bin/pip")) execFileSync("python3", ["-m", "venv", ".venv"], { stdio: "inherit" });
  execFileSync(".venv/bin/python", ["-m", "pip", "install", "-q", "-r", "requirements-dev.txt"], { stdio: "inherit" });
  writeFileSync(stamp, wanted);
}
