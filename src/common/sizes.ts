const UNITS = "KMGT";

/** "4G", "1.5 GB" or "512MiB", in bytes. A bare number could mean anything, and gives undefined. */
export function bytesIn(text: string): number | undefined {
  const [, number, unit = ""] = /^(\d+(?:\.\d+)?) ?([KMGT])(?:i?B)?$/i.exec(text.trim()) ?? [];
  return Math.round(Number(number) * 1024 ** (UNITS.indexOf(unit.toUpperCase()) + 1)) || undefined;
}

export function sizeInWords(bytes: number): string {
  return bytes >= 1024 ** 3 ? `${Number((bytes / 1024 ** 3).toFixed(1))} GB` : `${Math.round(bytes / 1024 ** 2)} MB`;
}
