import { copyFileSync, lstatSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";

/** Moves the figures that were shown out of the scratch folder. Links are not followed, as code could plant them. */
export function collectFigures(from: string, to: string): string[] {
  if (!lstatSync(from, { throwIfNoEntry: false })?.isDirectory()) return [];
  const shown = readdirSync(from, { withFileTypes: true }).filter((entry) => entry.isFile());
  if (shown.length === 0) return [];
  mkdirSync(to, { recursive: true });
  const earlier = readdirSync(to).length;
  return shown.map(({ name }, index) => {
    const path = join(to, `figure_${earlier + index + 1}.png`);
    copyFileSync(join(from, name), path);
    rmSync(join(from, name));
    return path;
  });
}
