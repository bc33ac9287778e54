import { clip } from "../common/clip.ts";
import { NetworkLeave, type Want } from "../interpreter/network/leave.ts";
import type { RunRecord } from "./run-record.ts";
import type { Settings } from "./settings.ts";
import type { QueuedUser } from "./user-line.ts";

/** The answer belongs to no step of the flow, so it has a line of its own in the journal. */
const KEY = "network";

/** Has the user asked when the run's code first needs the network. A resumed run has the answer already. */
export function askAboutNetwork(settings: Settings, user: QueuedUser, record: RunRecord, path: string): void {
  const { secrets } = settings;
  const leave = settings.interpreter.sandbox.network;
  if (!(leave instanceof NetworkLeave)) return;
  const recorded = record.journal.take(KEY);
  if (recorded) leave.isGiven = recorded.result === true;
  if (!user.canAnswer) return;
  leave.ask = async (want) => {
    const answer = await user.ask({ kind: "confirm", text: question(want, (text) => secrets.mask(text)), path });
    if (answer?.action === "reply") {
      record.announce({ type: "user.said", text: answer.text });
      user.inbox.push(secrets.mask(answer.text));
    }
    record.journal.append({ key: KEY, result: answer?.action === "accept" });
    return answer?.action === "accept";
  };
}

function question({ address, program, code }: Want, mask: (text: string) => string): string {
  const who = code === undefined ? "A saved function, or a test of one," : "This code";
  const how = program && !program.startsWith("python") ? ` with ${program}` : "";
  const lines = code === undefined ? [] : [clip(mask(code).trim(), 1500).replace(/^/gm, "    ")];
  return [
    `${who} wants the network${address ? `, to reach ${address}` : ""}${how}.`,
    ...lines,
    "Code could then send out any file that it can read. Allow the network for the rest of this run?",
  ].join("\n\n");
}
