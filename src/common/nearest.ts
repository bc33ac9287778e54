/** " Did you mean …?" when a known name is close, and otherwise nothing. */
export function didYouMean(name: string, known: string[]): string {
  const allowed = Math.max(2, name.length / 3);
  const [nearest] = known
    .filter((other) => Math.abs(other.length - name.length) <= allowed)
    .map((other) => ({ other, edits: editDistance(name.toLowerCase(), other.toLowerCase()) }))
    .sort((a, b) => a.edits - b.edits);
  return nearest && nearest.edits <= allowed ? ` Did you mean ${nearest.other}?` : "";
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      const [replace = 0, remove = 0, insert = 0] = [row[j], row[j + 1], next[j]];
      next.push(Math.min(replace + (from[i] === to[j] ? 0 : 1), remove + 1, insert + 1));
    }
    row = next;
  }
  return row[to.length] ?? 0;
}
