import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { type Entry, runProgram, type Scheduler, tryProgram } from "./scheduler.ts";

const SYSTEMCTL = ["systemctl", "--user"];

export const systemd: Scheduler = {
  isAvailable: (entry) => process.platform === "linux" && tryProgram(entry, [...SYSTEMCTL, "show-environment"]).ok,

  install(entry) {
    const folder = unitFolder(entry);
    mkdirSync(folder, { recursive: true });
    for (const [name, text] of Object.entries(units(entry))) writeFileSync(join(folder, name), text);
    runProgram(entry, [...SYSTEMCTL, "daemon-reload"]);
    runProgram(entry, [...SYSTEMCTL, "enable", "--now", `${entry.id}.timer`]);
    const lingers = existsSync(join("/var/lib/systemd/linger", userInfo().username));
    const advice = lingers ? "" : "\nIt runs only while you are logged in, unless you run `loginctl enable-linger`.";
    return `the systemd user timer ${join(folder, entry.id)}.timer${advice}`;
  },

  remove(entry) {
    const files = Object.keys(units(entry)).map((name) => join(unitFolder(entry), name));
    if (!files.some(existsSync)) return false;
    tryProgram(entry, [...SYSTEMCTL, "disable", "--now", `${entry.id}.timer`]);
    for (const file of files) rmSync(file, { force: true });
    tryProgram(entry, [...SYSTEMCTL, "daemon-reload"]);
    return true;
  },
};

/** A timer does not start a service that is still running, so the tick leaves its work to a process that outlives it. */
function units({ id, command, variables, log }: Entry): Record<string, string> {
  const literal = (text: string) => text.replaceAll("%", "%%");
  const quoted = (text: string) => `"${literal(text).replace(/["\\]/g, "\\$&")}"`;
  const service = [
    "[Unit]\nDescription=Run the Jarvis jobs that are due\n\n[Service]\nType=oneshot\nKillMode=process",
    ...Object.entries(variables).map(([name, value]) => `Environment=${quoted(`${name}=${value}`)}`),
    // The colon turns off the reading of $ as a variable.
    `ExecStart=:${[...command, "--detach"].map(quoted).join(" ")}`,
    `StandardOutput=append:${literal(log)}\n`,
  ];
  const timer = "[Timer]\nOnCalendar=*-*-* *:*:00 UTC\nAccuracySec=1s\n\n[Install]\nWantedBy=timers.target\n";
  return {
    [`${id}.service`]: service.join("\n"),
    [`${id}.timer`]: `[Unit]\nDescription=Wake Jarvis each minute\n\n${timer}`,
  };
}

function unitFolder({ env, userHome }: Entry): string {
  return join(env.XDG_CONFIG_HOME || join(userHome, ".config"), "systemd/user");
}
