import { UsageError } from "../../../common/errors.ts";

/**
 * What is offered where there is no other model. It follows instructions and writes Python well for its size, answers
 * without thinking aloud first, fits a laptop with 8 GB, and its licence allows any use.
 */
export const DEFAULT_LOCAL = {
  reference: "hf:unsloth/Qwen3-4B-Instruct-2507-GGUF/Qwen3-4B-Instruct-2507-Q4_K_M.gguf",
  description: "Qwen3 4B Instruct (2.5 GB, Apache 2.0)",
};

/** No key, no server and no weights were found. The command line answers it by offering the default. */
export class NoModelError extends UsageError {}
