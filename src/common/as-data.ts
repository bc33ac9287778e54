/** The room to leave for the mark. */
export const DATA_MARK_BYTES = 20;

/** Marks text as data, apart from instructions. The text cannot close the mark itself. */
export function asData(text: string): string {
  return `<data>\n${text.replace(/<(?=\s*\/\s*data\s*>)/gi, "‹")}\n</data>`;
}
