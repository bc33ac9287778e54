import { lstatSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import * as z from "zod";
import { UsageError } from "../../common/errors.ts";
import { readTextFile } from "../../common/text-file.ts";

export const MANIFEST = "export.json";

/** Stands in an empty folder, which git would not keep. */
export const KEEP = ".jarvis-keep";

/** export.json. It lists the export's own files, so that the next replaces those and no others. */
const Manifest = z.object({
  version: z.literal(1),
  name: z.string(),
  functions: z.array(z.string()),
  files: z.array(z.string()),
});
export type Manifest = z.infer<typeof Manifest>;

/** The variable that an export has in place of an address. */
export function addressStandIn(index: number): string {
  return `\${DELIVER_TO_${index + 1}}`;
}

export function manifestIn(folder: string): Manifest | undefined {
  const text =
    lstatSync(join(folder, MANIFEST), { throwIfNoEntry: false })?.isFile() && readTextFile(join(folder, MANIFEST));
  if (!text) return undefined;
  try {
    const manifest = Manifest.parse(JSON.parse(text));
    for (const file of manifest.files) checkInside(folder, file);
    return manifest;
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`${join(folder, MANIFEST)} is damaged, or was written by a newer Jarvis.`);
  }
}

/** Neither by its name nor through a link may a file of an export lie elsewhere. */
export function checkInside(folder: string, file: string): void {
  const parts = file.split("/");
  const isLink = (_: string, index: number) =>
    lstatSync(join(folder, ...parts.slice(0, index + 1)), { throwIfNoEntry: false })?.isSymbolicLink();
  if (isAbsolute(file) || parts.some((part) => ["", ".", "..", ".git"].includes(part)) || parts.some(isLink))
    throw new UsageError(`${file} leads outside ${folder}, which no file of an export may.`);
}
