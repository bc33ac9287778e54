import { UsageError } from "../../common/errors.ts";
import { LOADER, outdatedStarters, takeStarter } from "../../library/starters.ts";
import type { OpenLibrary } from "../../run/open-library.ts";
import { print, tell } from "./shared.ts";

/** Without names, it takes every newer starter but those that were removed. */
export async function upgrade({ library, settings }: OpenLibrary, names: string[]): Promise<void> {
  const outdated = outdatedStarters(library, settings.env);
  const unknown = names.find((name) => !outdated.some((each) => each.name === name));
  if (unknown) throw new UsageError(`There is no newer starter "${unknown}". \`jarvis lib\` names any that there are.`);
  const chosen = outdated.filter(({ name, reason }) =>
    names.length > 0 ? names.includes(name) : reason !== "removed",
  );
  if (chosen.length === 0) print("The starters are up to date.");
  for (const { name } of chosen) {
    const isNew = !library.has(name);
    await takeStarter(library, name);
    if (name === LOADER) print(`Upgraded ${LOADER}.py. The earlier one is in ${library.state.path("versions")}.`);
    else if (isNew) print(`Added ${name}.`);
    else print(`Upgraded ${name}. \`jarvis lib restore ${name}\` brings back the earlier version.`);
  }
}

export function tellOfNewerStarters({ library, settings }: OpenLibrary): void {
  for (const { name, reason = "read-only" } of outdatedStarters(library, settings.env)) {
    const what = name === LOADER ? `loader, ${LOADER}.py` : name;
    const isNew = name !== LOADER && reason !== "removed" && !library.has(name);
    const news = isNew ? `a new starter, ${name}. Your library` : `a newer ${what}. Yours`;
    tell(`There is ${news} was left alone (${reason}). \`jarvis lib upgrade ${name}\` takes it.`);
  }
}
