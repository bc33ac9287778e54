import type { SheetChange, TableShape } from "../../run/table-changes.ts";

/** A table's rows and columns before and after, and for a sheet the cells that differ. */
export function tableLines(sheets: SheetChange[] = []): string[] {
  const wasEdited = sheets.some(({ old }) => old) && sheets.some(({ now }) => now);
  // Sheets in which something changed come first, since only the first lines may be shown.
  return sheets
    .toSorted((a, b) => Number(b.changes > 0) - Number(a.changes > 0))
    .flatMap(({ sheet, old, now, cells, changes }) => {
      const [first, ...rest] = compared(old, now);
      const fate = wasEdited && !(old && now) ? ` (${now ? "new" : "gone"})` : "";
      const more = changes > cells.length ? [`… ${changes - cells.length} more changes`] : [];
      return [
        sheet ? `${sheet}${fate}: ${first}` : `${first}`,
        ...rest,
        ...[...cells, ...more].map((line) => `${sheet} ${line}`),
      ];
    });
}

function compared(old: TableShape | null, now: TableShape | null): string[] {
  const counted = (noun: string, count: (shape: TableShape) => number) => {
    const counts = [old, now].flatMap((shape) => (shape ? count(shape) : []));
    return `${counts.map((each) => each.toLocaleString("en-US")).join(" → ")} ${noun}${counts.join() === "1" ? "" : "s"}`;
  };
  const only = (label: string, a: TableShape | null, b: TableShape | null) => {
    const names = a && b ? a.columns.filter((name) => !b.columns.includes(name)) : [];
    return names.length > 0 ? [`${label}: ${names.join(", ")}`] : [];
  };
  const size = `${counted("row", ({ rows }) => rows)}, ${counted("column", ({ columns }) => columns.length)}`;
  return [size, ...only("new columns", now, old), ...only("columns gone", old, now)];
}
