import { stemmer } from "stemmer";

const COMMON = new Set(
  `a an and any are as at be by do each for from give has have how i if in into is it its me my of on or our please
  return returns that the their them then this to we what when which with you your`.split(/\s+/),
);

/** The stems of a text's words, with identifiers such as readTable and read_table split. */
export function searchTerms(text: string): string[] {
  const words =
    text
      .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.filter((word) => !COMMON.has(word)).map(stemmer);
}
