/** A value that our own code has made sure of. If it is missing, that is a bug, and it is not passed on. */
export function present<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Error(`${what} is missing.`);
  return value;
}
