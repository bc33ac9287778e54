/** Milliseconds on a steady clock. The first use of `performance` would load a dozen of Node's modules. */
export function elapsedMs(): number {
  return process.uptime() * 1000;
}
