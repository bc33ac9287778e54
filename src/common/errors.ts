import { fieldsOf, ifString } from "./is-record.ts";

/** A fault that the user can mend. Its message is one line that gives the fix, and is shown with no stack trace. */
export class UsageError extends Error {
  override name = "UsageError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The code of a failed system call, such as ENOENT. */
export function errorCode(error: unknown): string | undefined {
  return ifString(fieldsOf(error).code);
}

/** The result of a file operation, or undefined when the file is not there. */
export function ifPresent<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}
