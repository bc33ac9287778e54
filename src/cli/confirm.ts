import { isatty } from "node:tty";
import { UsageError } from "../common/errors.ts";
import { lineUser } from "../ui/line-user.ts";

/** Asks yes or no, outside a run. Without a terminal, only --yes can agree. */
export async function confirm(text: string, yes?: boolean): Promise<boolean> {
  if (yes) return true;
  if (!isatty(0) || !isatty(2)) throw new UsageError("There is no terminal to ask in. Add --yes to go ahead.");
  const { action } = await lineUser().ask({ kind: "confirm", text, path: "" }, new AbortController().signal);
  return action === "accept";
}

/** For what --yes must not agree to, such as overruling a check. The answer is no where nobody can be asked. */
export async function personAgrees(text: string, { yes }: { yes?: boolean }): Promise<boolean> {
  return !yes && isatty(0) && isatty(2) && confirm(text);
}
