import { asData } from "../../common/as-data.ts";
import { say } from "../../common/templates.ts";
import type { TextPart } from "../../gateway/model.ts";
import type { Task } from "../task/task.ts";
import { cached, plain } from "./text-parts.ts";

const TITLE_BYTES = 150;

/**
 * The logs as parts of the memory message. Anthropic finds an earlier request's prefix only where a part ends, so
 * each entry is a part, and between folds a step only adds parts.
 */
export function logPieces({ logs, window }: Task, budget: number): TextPart[] {
  const { folded, whole, willFold } = logs.view(budget - TITLE_BYTES, window.logEntries);
  if (!folded && whole.length === 0) return [];
  const title = `# ${say("titles.logs")}\n`;
  // An entry that the next request will fold away is not worth writing to a cache.
  const lastKept = whole.length - (willFold ? 2 : 1);
  return [
    folded ? cached(`${title}${asData(folded)}\n`) : plain(title),
    ...whole.map((entry, index) => (index === lastKept ? cached : plain)(`${asData(entry)}\n`)),
  ];
}
