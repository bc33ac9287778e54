import type { Page } from "./extract.ts";

const LONGEST = 1200;
const OVERLAP = 150;

/** Cuts pages into passages, at the end of a paragraph, sentence or word. They overlap, so that no fact is split. */
export function toPassages(pages: Page[]): Page[] {
  return pages.flatMap(({ page, text }) => split(text.normalize("NFC")).map((passage) => ({ page, text: passage })));
}

function split(text: string): string[] {
  const passages: string[] = [];
  let start = 0;
  while (text.length - start > LONGEST) {
    const piece = text.slice(start, start + LONGEST);
    const ends = ["\n\n", ". ", "\n", " "].map((mark) => piece.lastIndexOf(mark) + 1);
    const end = ends.find((index) => index > LONGEST / 2) ?? LONGEST;
    passages.push(piece.slice(0, end));
    start += end - OVERLAP + piece.slice(end - OVERLAP, end).search(/\s/) + 1;
  }
  return [...passages, text.slice(start)].map((passage) => passage.trim().toWellFormed()).filter(Boolean);
}
