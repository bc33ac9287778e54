import { stemmer } from "stemmer";

const COMMON = new Set(
  `a an and any are as at be by do each for from give has have how i if in into is it its me my of on or our please
  return returns that the their them then this to we what when which with you your
  aus das dem den der des die ein eine einen einer fur im mit nach und von zu bitte`.split(/\s+/),
);

const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}ー]+/gu;
const UNSPACED_START = new RegExp(`^${UNSPACED.source}`, "u");
/** Two compounds that share this many letters, at an end of one, share a word. */
const SHARED_PART = 6;

/**
 * The stems of a text's words, without accents, and with identifiers such as readTable and read_table split.
 * Scripts that are written without spaces are taken two characters at a time.
 */
export function searchTerms(text: string): string[] {
  const words =
    text
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .replace(UNSPACED, (run) => ` ${pairsIn([...run]).join(" ")} `)
      .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.filter((word) => !COMMON.has(word)).map(stemmer);
}

export function isUnspaced(term: string): boolean {
  return UNSPACED_START.test(term);
}

/** Whether one term holds the other, as Monatsumsatz holds Umsatz, or both hold a third, as Umsatzbericht does too. */
export function shareAWord(one: string, other: string): boolean {
  const [short, long] = one.length <= other.length ? [one, other] : [other, one];
  if (short.length < 4 || long.length < 7) return false;
  if (short.length === 4) return long.length >= 9 && (long.startsWith(short) || long.endsWith(short));
  if (long.includes(short)) return true;
  const holdsAnEnd = (whole: string, part: string) =>
    whole.includes(part.slice(0, SHARED_PART)) || whole.includes(part.slice(-SHARED_PART));
  return long.length >= 10 && (holdsAnEnd(long, short) || holdsAnEnd(short, long));
}

function pairsIn(characters: string[]): string[] {
  return characters.length === 1 ? characters : characters.slice(1).map((second, index) => characters[index] + second);
}
