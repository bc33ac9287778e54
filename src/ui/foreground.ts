import { readFileSync } from "node:fs";

/** A job in the background is stopped when it touches the keyboard. Only Linux says cheaply which it is. */
export function isInForeground(): boolean {
  if (process.platform !== "linux") return true;
  const stat = readFileSync("/proc/self/stat", "utf8");
  const [, , group, , , terminalGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return group === terminalGroup || terminalGroup === "-1";
}
