import { createRequire } from "node:module";

/** Its models weigh a megabyte, which no start should read. The build gives them a chunk of their own. */
export function loadDetector(): typeof import("jschardet").chardet {
  return createRequire(import.meta.url)("jschardet").chardet;
}
