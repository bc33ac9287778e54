import { writeFileSync } from "node:fs";
import { messageOf, UsageError } from "../common/errors.ts";

export function savePage(file: string, page: string): void {
  try {
    writeFileSync(file, page);
  } catch (error) {
    throw new UsageError(`--html ${file}: it cannot be written (${messageOf(error)}).`);
  }
  console.error(`Wrote ${file}`);
}
