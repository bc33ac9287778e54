import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../common/errors.ts";
import { Remembered } from "./remembered.ts";

const INSTALLERS = ["pip", "setuptools", "wheel"];

interface Installed {
  name: string;
  /** Such as "pandas 2.2.3". */
  label: string;
  isRequested: boolean;
}

/** Names and versions of the packages in `folders`, without mere dependencies. Those that are `configured` lead. */
export function mainPackages(folders: string[], configured: string[], home: string): string[] {
  const leading = configured.map(nameIn);
  const all = installedIn(folders, home).filter(({ name }) => !INSTALLERS.includes(name));
  const labels = (test: (each: Installed) => boolean) =>
    all
      .filter(test)
      .map(({ label }) => label)
      .sort();
  return [
    ...labels(({ name }) => leading.includes(name)),
    ...labels(({ name, isRequested }) => isRequested && !leading.includes(name)),
  ];
}

/** Installing or removing a package changes its folder. Until then, no start need read every package's record. */
function installedIn(folders: string[], home: string): Installed[] {
  const changes = folders.map((folder) => [folder, statSync(folder, { throwIfNoEntry: false })?.mtimeMs]);
  const known = new Remembered<Installed[]>(home, "packages", changes);
  const earlier = known.read();
  if (earlier) return earlier;
  const packages = folders.flatMap(readPackages);
  known.write(packages);
  return packages;
}

/** pip marks as requested what it was asked for. uv marks all that it installs, so there the requirements decide. */
function readPackages(folder: string): Installed[] {
  const entries = (ifPresent(() => readdirSync(folder)) ?? []).filter((entry) => entry.endsWith(".dist-info"));
  const read = (entry: string, file: string) => textOrNone(join(folder, entry, file));
  const notByPip = entries.filter((entry) => read(entry, "INSTALLER").trim() !== "pip");
  const required = new Set(notByPip.flatMap((entry) => requirementsIn(read(entry, "METADATA"))));
  return entries.map((entry) => {
    const label = entry.replace(/-(.*)\.dist-info$/, " $1");
    const name = nameIn(label);
    const isDependency = notByPip.includes(entry) && required.has(name);
    return { name, label, isRequested: !isDependency && existsSync(join(folder, entry, "REQUESTED")) };
  });
}

/** The list is only a hint to the model, so a record that cannot be read stops no run. */
function textOrNone(path: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

function requirementsIn(metadata: string): string[] {
  const requirements = metadata.match(/(?<=^Requires-Dist:).*/gm) ?? [];
  return requirements.filter((requirement) => !/\bextra *==/.test(requirement)).map(nameIn);
}

/** A requirement's name, in the form in which Python compares names. */
function nameIn(requirement: string): string {
  return (requirement.match(/[\w.-]+/)?.[0] ?? "").replace(/[-_.]+/g, "-").toLowerCase();
}
