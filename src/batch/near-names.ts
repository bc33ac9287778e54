/** What people call the columns that steer a batch. To ignore one would run tasks in the wrong order or place. */
const OTHER_NAMES: Record<string, RegExp> = {
  after:
    /^(depends?(up)?(on)?|depend[ae]n(t(on)?|cy|cies)|deps?|prerequisites?|prereqs?|predecessors?|blockedby|waits?for|runs?after|afterids?|requires|needs)$/,
  priority: /^(prio|priorities|taskpriority)$/,
  arguments: /^(args?|kwargs|params|parameters)$/,
  cwd: /^(work(ing)?(dir|directory|folder))$/,
  function: /^(func|functionname)$/,
};
/** Real words that are one slip away. */
const UNRELATED = /^(alter|aster|rafter|junction)$/;

/** The column that a name is a slip of, or another word for. */
export function ownColumnLike(name: string): string | undefined {
  const letters = name.replace(/[^\p{L}\p{N}]/gu, "");
  if (UNRELATED.test(letters)) return undefined;
  const isSlipOf = (own: string) => letters === own || (own.length > 3 && isOneSlipApart(letters, own));
  return Object.entries(OTHER_NAMES).find(([own, others]) => others.test(letters) || isSlipOf(own))?.[0];
}

/** A letter added, dropped or changed, or two swapped. */
function isOneSlipApart(one: string, other: string): boolean {
  let same = 0;
  while (same < one.length && one[same] === other[same]) same++;
  const [a, b] = [one.slice(same), other.slice(same)];
  const isSwap = a[0] === b[1] && a[1] === b[0] && a.slice(2) === b.slice(2);
  return a.slice(1) === b || a === b.slice(1) || a.slice(1) === b.slice(1) || isSwap;
}
