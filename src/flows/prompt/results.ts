import { clip, sizeOf } from "../../common/clip.ts";
import { say } from "../../common/templates.ts";
import { asData } from "../../memory/as-data.ts";
import type { Exchange } from "../window.ts";
import { shareOut } from "./budget.ts";

const FRAME_BYTES = 24;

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
    const data = output ? [asData(clip(output, shares[index] ?? 0))] : [];
    return [heads[index], ...data, ...(tails[index] ?? [])].join("\n");
  });
  return clip([...sections, ...news].join("\n\n"), budget);
}
