/**
 * `{ ...base, ...more }`, for the path of every model call. In Node 20 a literal that adds to a spread gets a hidden class
 * of its own each time, which slows all code that reads it. Not for a client's JSON, which may have a `__proto__` field.
 */
export function merged<Base extends object, More extends object>(base: Base, more: More): Base & More {
  return Object.assign({}, base, more);
}
