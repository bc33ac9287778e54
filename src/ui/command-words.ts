import { asText } from "../common/as-text.ts";
import { oneLine } from "../common/clip.ts";
import type { RunningCommand } from "./boss-tree.ts";

const TOLD_BY_OTHER_EVENTS = ["update_plan", "finish", "final_answer", "intermediate_answer", "give_up", "parallel"];

/** Whether the command's own start and end would only repeat what other events say. */
export function isToldElsewhere({ name, isBoss = false }: RunningCommand): boolean {
  return isBoss || TOLD_BY_OTHER_EVENTS.includes(name);
}

/** A command in one line, for a person. */
export function titleOf({ name, args }: RunningCommand): string {
  if (name === "run_code") return args.language === "shell" ? "Shell" : "Python";
  if (name === "view" && typeof args.path === "string") return oneLine(`View ${args.path}`, 300);
  if (name === "write_code") return "Function and tests";
  if (name === "call_function") return oneLine(`Call ${args.name} ${asText(args.arguments)}`, 300);
  const values = Object.values(args);
  return oneLine(`${name} ${values.length === 0 ? "" : asText(values.length === 1 ? values[0] : args)}`, 300);
}
