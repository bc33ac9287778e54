import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ifPresent } from "../common/errors.ts";
import { say } from "../common/templates.ts";
import type { RunFolder } from "./run-folder.ts";

const MOST_MATCHES = 8;
const CONTEXT_BEFORE = 200;
const CONTEXT_AFTER = 400;
const MOST_HITS_A_WORD = 200;

interface Passage {
  source: string;
  start: number;
  text: string;
}

/**
 * Searches a run's full logs and outputs. Words match inside longer ones, and rare words count most, since what is
 * looked for is often part of an id or a number. Neighbouring words also count as a pair, as in "order 12".
 */
export function recall(folder: RunFolder, query: string): string[] {
  const asked = (query.toLowerCase().match(/[\p{L}\p{N}]+(?:[_.-][\p{L}\p{N}]+)*/gu) ?? []).slice(0, 20);
  const words = [...asked, ...asked.slice(1).map((word, index) => `${asked[index]} ${word}`)];
  const hits = new Map<string, Passage[]>(words.map((word) => [word, []]));
  for (const [source, path] of searchedFiles(folder)) {
    const text = readFileSync(path, "utf8");
    for (const [word, passages] of hits) passages.push(...passagesWith(word, text, source));
  }

  const score = ({ text }: Passage) =>
    [...hits]
      .filter(([word]) => text.toLowerCase().includes(word))
      .reduce((sum, [, passages]) => sum + 1 / Math.log(2 + passages.length), 0);
  const ranked = [...hits.values()].flat().map((passage) => ({ ...passage, score: score(passage) }));
  const best: Passage[] = [];
  for (const passage of ranked.sort((a, b) => b.score - a.score)) {
    if (best.length < MOST_MATCHES && !best.some((other) => overlap(passage, other))) best.push(passage);
  }
  return best.map(({ source, text }) => `[${source}]\n${text.trim()}`);
}

function searchedFiles({ memoryFiles, outputs }: RunFolder): [source: string, path: string][] {
  const namesIn = (folder: string) => ifPresent(() => readdirSync(folder)) ?? [];
  const logs = namesIn(memoryFiles).filter((name) => name.startsWith("logs_"));
  return [
    ...logs.map((name): [string, string] => [name, join(memoryFiles, name)]),
    ...namesIn(outputs).map((name): [string, string] => [say("memory.long_output", { name }), join(outputs, name)]),
  ];
}

function passagesWith(word: string, text: string, source: string): Passage[] {
  const passages: Passage[] = [];
  for (const { index } of text.matchAll(new RegExp(word.replaceAll(".", "\\."), "giu"))) {
    const start = Math.max(0, index - CONTEXT_BEFORE);
    passages.push({ source, start, text: text.slice(start, index + CONTEXT_AFTER).toWellFormed() });
    if (passages.length === MOST_HITS_A_WORD) break;
  }
  return passages;
}

function overlap(a: Passage, b: Passage): boolean {
  return a.source === b.source && Math.abs(a.start - b.start) < CONTEXT_AFTER;
}
