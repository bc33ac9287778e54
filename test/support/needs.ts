import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";

const works = (program, ...args) => spawnSync(program, args, { stdio: "ignore" }).status === 0;

/** Debian keeps PostgreSQL's server programs off the PATH. */
export function postgresProgram(name) {
  const [version] = existsSync("/usr/lib/postgresql") ? readdirSync("/usr/lib/postgresql") : [];
  return version ? `/usr/lib/postgresql/${version}/bin/${name}` : name;
}

const CHECKS = {
  bubblewrap: () => works("bwrap", "--unshare-all", "--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc", "true"),
  chromium: () => works("chromium", "--version"),
  cron: () => existsSync("/usr/sbin/cron") && works("unshare", "--mount", "true"),
  systemd: () => works("systemd-analyze", "--version"),
  fish: () => works("fish", "--version"),
  libreoffice: () => works("soffice", "--version"),
  postgres: () => works(postgresProgram("initdb"), "--version"),
  redis: () => works("redis-server", "--version"),
  tmux: () => works("tmux", "-V"),
  xfs: () => works("mkfs.xfs", "-V") && process.getuid() === 0 && existsSync("/dev/loop-control"),
  zsh: () => works("zsh", "--version"),
};

/** For `describe.skipIf(lacks("redis"))`. It says why it skips, and under .ci/run it fails instead. */
export function lacks(tool) {
  if (CHECKS[tool]()) return false;
  if (process.env.JARVIS_TEST_NO_SKIPS) throw new Error(`${tool} is missing or does not work, and no test may skip.`);
  console.warn(`Skipping the tests that need ${tool}, which is missing or does not work here.`);
  return true;
}
