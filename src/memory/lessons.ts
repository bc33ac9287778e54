import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { oneLine } from "../common/clip.ts";
import { isUnspaced, searchTerms, shareAWord } from "../common/search-terms.ts";
import { readTextFile } from "../common/text-file.ts";

const HEADING = `<!-- jarvis lessons 1. A run is shown the lessons under goals like its own. Edit freely. -->\n`;
const MOST_SHOWN = 5;
/** The share of the shorter goal's words that two goals must have in common. */
const LEAST_LIKENESS = 0.4;

interface Lesson {
  goal: string;
  text: string;
}

export function keepLesson(home: string, goal: string, lesson: string): void {
  const file = join(home, "lessons.md");
  const [title, text] = [oneLine(goal, 300), oneLine(lesson, 400)];
  if (!text || readLessons(home).some((known) => known.text === text && known.goal === title)) return;
  appendFileSync(file, `${existsSync(file) ? "" : HEADING}\n## ${title}\n\n- ${text}\n`);
}

/** The most alike first, and of those the newest. A lesson under no heading is for every run. */
export function lessonsFor(home: string, goal: string): string[] {
  const scored = readLessons(home).map((lesson) => ({
    ...lesson,
    score: lesson.goal ? likeness(goal, lesson.goal) : 1,
  }));
  const alike = scored
    .filter(({ score }) => score >= LEAST_LIKENESS)
    .reverse()
    .sort((a, b) => b.score - a.score);
  return [...new Set(alike.map(({ text }) => text))].slice(0, MOST_SHOWN);
}

function readLessons(home: string): Lesson[] {
  const lessons: Lesson[] = [];
  let goal = "";
  for (const line of readTextFile(join(home, "lessons.md"))
    ?.replace(/^<!--.*-->$/gm, "")
    .split("\n") ?? []) {
    const text = line.replace(/^\s*(#+|[-*+])\s/, "").trim();
    if (line.startsWith("## ")) goal = text;
    else if (text && !line.startsWith("# ")) lessons.push({ goal, text });
  }
  return lessons;
}

function likeness(one: string, other: string): number {
  const [a, b] = [[...new Set(searchTerms(one))], [...new Set(searchTerms(other))]];
  const [shorter, longer] = a.length <= b.length ? [a, b] : [b, a];
  const shared = shorter.filter((term) => longer.some((each) => each === term || shareAWord(each, term)));
  // About every second pair of characters straddles two words, and seldom matches.
  const weight = shared.reduce((sum, term) => sum + (isUnspaced(term) ? 2 : 1), 0);
  return Math.min(1, weight / Math.max(1, shorter.length));
}
