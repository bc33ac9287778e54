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
  const named = period.time ? "" : ` for ${inert(describePeriod(period))}`;
  return `Job ${job} ${state}${named}${missed > 0 ? `, after ${missed} missed times` : ""}: ${inert(details)}`;
}

/** A chat makes links and mentions out of plain text. A space of no width breaks them, and looks the same. */
function inert(text: string): string {
  return text
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replace(/[@#](?=\S)|:(?=\/\/)|\](?=\()/g, "$&\u200b")
    .replace(/(?<=\w)\.(?=([a-z]{2,}\S*))/gi, (dot, rest) => (FILE_ENDING.test(rest) ? dot : `${dot}\u200b`));
}
