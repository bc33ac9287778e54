import { createTwoFilesPatch } from "diff";
import type { Draft } from "../../library/source.ts";

/** Of the functions' code and helper modules, as a unified diff. */
export function diffOfCode(versions: [name: string, old: Draft | undefined, now: Draft | undefined][]): string {
  const patches = versions.flatMap(([name, ...drafts]) => {
    const [old = {}, now = {}] = drafts.map((draft) => filesOfDraft(name, draft && { ...draft, tests: "" }));
    const changed = Object.keys({ ...old, ...now }).filter((file) => old[file] !== now[file]);
    return changed.map((file) => createTwoFilesPatch(file, file, old[file] ?? "", now[file] ?? ""));
  });
  return patches
    .join("")
    .replace(/^(Index: .*|=+)\n/gm, "")
    .trimEnd();
}

/** By their paths in a library. */
export function filesOfDraft(name: string, draft?: Draft): Record<string, string> {
  if (!draft) return {};
  const helpers = Object.entries(draft.helpers ?? {}).map(([file, code]) => [`_${name}/${file}`, code]);
  return {
    [`${name}.py`]: draft.code,
    ...(draft.tests && { [`test_${name}.py`]: draft.tests }),
    ...Object.fromEntries(helpers),
  };
}
