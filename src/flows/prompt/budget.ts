/** Splits `total` so that small needs are met in full, and the large ones share the rest equally. */
export function shareOut(needs: number[], total: number): number[] {
  const ascending = needs.toSorted((a, b) => a - b);
  let left = Math.max(0, total);
  for (const [index, need] of ascending.entries()) {
    const share = Math.floor(left / (ascending.length - index));
    if (need > share) return needs.map((each) => Math.min(each, share));
    left -= need;
  }
  return needs;
}
