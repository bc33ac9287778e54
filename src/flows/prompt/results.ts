import { asData } from "../../common/as-data.ts";
import { clip, sizeOf } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import type { Exchange } from "../task/window.ts";
import { shareOut } from "./budget.ts";

const FRAME_BYTES = 24;
const MESSAGES_BYTES = 160;
const ECHO_SHARE = 0.35;
const SMALLEST_TURN_BYTES = 400;

/** An exchange as two messages. */
export interface Turn {
  reply: string;
  results: string;
  size: number;
}

/** The newest exchange takes what it needs first, so that a wider window never shows less of it. */
export function windowTurns(exchanges: Exchange[], budget: number): Turn[] {
  const turns: Turn[] = [];
  let left = budget;
  for (const exchange of exchanges.toReversed()) {
    if (turns.length > 0 && left < SMALLEST_TURN_BYTES) break;
    const turn = turnOf(exchange, left - MESSAGES_BYTES);
    turns.unshift(turn);
    left -= turn.size;
  }
  return turns;
}

function turnOf(exchange: Exchange, room: number): Turn {
  const wanted = describeResults(exchange, room);
  const reply = clip(exchange.reply.trim() || say("reply.empty"), Math.max(room * ECHO_SHARE, room - sizeOf(wanted)));
  const results = sizeOf(wanted) + sizeOf(reply) <= room ? wanted : describeResults(exchange, room - sizeOf(reply));
  return { reply, results, size: sizeOf(reply) + sizeOf(results) + MESSAGES_BYTES };
}

/** The user turn that answers a reply. Outputs give way before the user's and Jarvis's own words do. */
export function describeResults({ results, news }: Pick<Exchange, "results" | "news">, budget: number): string {
  const heads = results.map(({ name, status }, index) => `${index + 1}. ${name}: ${status}`);
  const tails = results.map(({ notices = [], feedback }) => [
    ...notices,
    ...(feedback ? [say("user.said", { text: feedback })] : []),
  ]);
  const words = sizeOf([...heads, ...tails.flat(), ...news].join("\n\n")) + results.length * FRAME_BYTES;
  const outputs = results.map(({ output = "" }) => output.trimEnd());
  const shares = shareOut(outputs.map(sizeOf), Math.max(budget - words, budget / 4));

  const sections = outputs.map((output, index) => {
    const data = output ? [asData(clip(output, shares[index] ?? 0, say("turn.how_to_see_more")))] : [];
    return [heads[index], ...data, ...(tails[index] ?? [])].join("\n");
  });
  return clip([...sections, ...news].join("\n\n"), budget);
}
