import { hash } from "node:crypto";
import MiniSearch, { type AsPlainObject } from "minisearch";
import { present } from "../common/present.ts";
import { searchTerms, shareAWord } from "../common/search-terms.ts";
import type { Library } from "./library.ts";
import type { LibraryFunction } from "./library-function.ts";
import { readUsage, type Usage } from "./usage.ts";

const FIELDS = { name: 0, signature: 1, doc: 2 };
const OPTIONS = { fields: Object.keys(FIELDS), tokenize: searchTerms };
const HALF_LIFE_MS = 30 * 24 * 3600 * 1000;
/** Once rarer words have matched this many functions, a word that about half of all have is passed over. */
const ENOUGH_CANDIDATES = 100;
/** What a match on part of a compound is worth, beside one on a whole word. */
const PART_OF_A_WORD = 0.4;
const MOST_WORDS_SPLIT = 40;
/** Counts up whenever `searchTerms` changes, so that a stored index is made again. */
const TERMS_VERSION = 2;

/**
 * MiniSearch's index, with functions numbered by their place in the list. Loading all of it would take most of the time
 * that a listing has, so each term's postings stay as text until a query needs them.
 */
interface StoredIndex {
  head: { key: string; terms: string[]; fieldLengths: number[][]; averageFieldLength: number[] };
  /** The postings of each term, as JSON. */
  lines: string[];
}

/** The functions that match, best first. Use and recency can lift a match by up to a half. */
export function searchFunctions(library: Library, functions: LibraryFunction[], query: string): LibraryFunction[] {
  const stored = storedIndex(library, functions);
  const words = new Set(searchTerms(query));
  const terms = [...new Set([...words, ...relatives([...words], stored.head.terms)])];
  const usage = readUsage(library);
  const boostTerm = (term: string) => (words.has(term) ? 1 : PART_OF_A_WORD);
  return indexFor(terms, stored)
    .search(terms.join(" "), { tokenize: (text) => text.split(" "), boost: { name: 3 }, boostTerm })
    .map(({ id, score }) => ({ match: present(functions[id], "An indexed function"), score }))
    .map(({ match, score }) => ({ match, score: score * (1 + standing(usage.get(match.name)) / 2) }))
    .sort((a, b) => b.score - a.score)
    .map(({ match }) => match);
}

/** All the functions: the matches, then the rest by use and recency. */
export function rankFunctions(library: Library, functions: LibraryFunction[], query: string): LibraryFunction[] {
  const usage = readUsage(library);
  const used = functions.filter(({ name }) => usage.has(name));
  used.sort((a, b) => standing(usage.get(b.name)) - standing(usage.get(a.name)));
  return [...new Set([...searchFunctions(library, functions, query), ...used, ...functions])];
}

/** The indexed terms that share a word with one that the query has. */
function relatives(words: string[], indexed: string[]): string[] {
  const long = words.filter((word) => /^\p{L}{4,}$/u.test(word)).slice(0, MOST_WORDS_SPLIT);
  return indexed.filter((term) => term.length >= 4 && !/\d/.test(term) && long.some((word) => shareAWord(word, term)));
}

/** From 0 for a function never used, towards 1 for one used often and lately. */
function standing(usage?: Usage): number {
  if (!usage) return 0;
  return (usage.runs / (usage.runs + 3) + 0.5 ** ((Date.now() - usage.last) / HALF_LIFE_MS)) / 2;
}

function indexFor(terms: string[], { head, lines }: StoredIndex): MiniSearch {
  const { fieldLengths, averageFieldLength } = head;
  const postings = terms.map((term) => ({ term, json: lines[head.terms.indexOf(term)] ?? "{}" }));
  const index: AsPlainObject["index"] = [];
  const [documentIds, fieldLength]: [AsPlainObject["documentIds"], AsPlainObject["fieldLength"]] = [{}, {}];
  let candidates = 0;
  for (const { term, json } of postings.sort((a, b) => a.json.length - b.json.length)) {
    if (candidates > ENOUGH_CANDIDATES && json.length > fieldLengths.length * 4) break;
    const byField: AsPlainObject["index"][number][1] = JSON.parse(json);
    index.push([term, byField]);
    for (const id of Object.values(byField).flatMap(Object.keys).map(Number)) {
      candidates += Number(!(id in documentIds));
      documentIds[id] = id;
      fieldLength[id] = fieldLengths[id] ?? [];
    }
  }
  const counts = { documentCount: fieldLengths.length, nextId: fieldLengths.length, serializationVersion: 2 };
  const loaded = { ...counts, fieldIds: FIELDS, storedFields: {}, averageFieldLength, documentIds, fieldLength, index };
  return MiniSearch.loadJS(loaded, OPTIONS);
}

function storedIndex({ state }: Library, functions: LibraryFunction[]): StoredIndex {
  const key =
    `${TERMS_VERSION}:` +
    hash(
      "sha1",
      Float64Array.from(functions, ({ stamp }) => stamp),
    ) +
    hash("sha1", functions.map(({ name }) => name).join());
  const cached = state.readCache<StoredIndex["head"]>("terms");
  if (cached?.head.key === key) return cached;
  const search = new MiniSearch(OPTIONS);
  search.addAll(functions.map(({ name, signature, doc }, id) => ({ id, name, signature, doc })));
  const { index, fieldLength, averageFieldLength } = search.toJSON();
  const head = {
    key,
    terms: index.map(([term]) => term),
    fieldLengths: Object.values(fieldLength),
    averageFieldLength,
  };
  const lines = index.map(([, postings]) => JSON.stringify(postings));
  state.writeCache("terms", head, lines);
  return { head, lines };
}
