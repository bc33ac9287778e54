import { oneLine } from "../../common/clip.ts";
import type { JobOutcome } from "../outcome.ts";
import { describeFinding, describePeriod } from "../outcome.ts";

const FILE_ENDING = /^(csv|tsv|txt|jsonl?|xls[xm]?|ods|parquet|pdf|docx|yaml|log|png)\b/i;

/** An outcome in one line, for a chat. */
export function noticeText(
  { job, status, period, answer, findings }: JobOutcome,
  wasInTrouble: boolean,
  missed = 0,
): string {
  const state = status === "failed" ? status : `is ${status}${wasInTrouble && status === "done" ? " again" : ""}`;
  const details = oneLine((status === "done" && answer) || findings.map(describeFinding).join(" "), 600);
  const named = period.time ? "" : ` for ${inertInSlack(describePeriod(period))}`;
  return `Job ${job} ${state}${named}${missed > 0 ? `, after ${missed} missed times` : ""}: ${inertInSlack(details)}`;
}

/** For the `text` of the JSON, which a Slack-style webhook takes as it is. */
export function inertInSlack(text: string): string {
  return inertInChat(text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"));
}

/** The words of such a text, for Apprise to escape as each service needs. */
export function fromSlack(text: string): string {
  return text.replaceAll("\u200b", "").replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

/** A chat makes links and mentions out of plain text. A space of no width breaks them, and looks the same. */
export function inertInChat(text: string): string {
  return text
    .replace(/[@#<](?=\S)|:(?=\/\/)|\](?=\()/g, "$&\u200b")
    .replace(/(?<=\w)\.(?=([a-z]{2,}\S*))/gi, (dot, rest) => (FILE_ENDING.test(rest) ? dot : `${dot}\u200b`));
}
