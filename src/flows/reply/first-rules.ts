import { isRecord } from "../../common/is-record.ts";
import { say } from "../../common/templates.ts";
import type { Command } from "../branch.ts";
import type { Found } from "./find-json.ts";
import type { Reply, ReplyFormat } from "./reply-format.ts";

/** Reads a reply that was recorded under version 1 of the journal, when there were no looks, `view` or `final`. */
export async function readByFirstRules(format: ReplyFormat, isPlan: boolean, text: string): Promise<Found<Reply>> {
  const found = await (isPlan ? format.plan : format.commands).read(text);
  if (found.error !== undefined) return found;
  const { commands } = found.value;
  if (commands.some(({ branch }) => branch.name === "view" && branch.onlyReads))
    return { error: say("reply.too_early") };
  return { value: { ...found.value, commands: commands.map(withoutFinal) } };
}

function withoutFinal({ branch, args }: Command): Command {
  return { branch, args: branch.helper && isRecord(args) ? { ...args, final: undefined } : args };
}
