import { createHash } from "node:crypto";
import MiniSearch, { type AsPlainObject } from "minisearch";
import { searchTerms } from "../search-terms.ts";
import type { LibraryFunction } from "./catalogue.ts";
import type { Library } from "./library.ts";
import { readUsage, type Usage } from "./usage.ts";

const OPTIONS = { idField: "name", fields: ["name", "signature", "doc"], tokenize: searchTerms };
const HALF_LIFE_MS = 30 * 24 * 3600 * 1000;

/** Each term's postings stay as text until a query needs them: loading them all would take most of the time. */
type StoredIndex = Omit<AsPlainObject, "index"> & { key: string; postings: [term: string, json: string][] };

/** The functions that match, best first. Use and recency can lift a match by up to a half. */
export function searchFunctions(library: Library, functions: LibraryFunction[], query: string): LibraryFunction[] {
  const terms = new Set(searchTerms(query));
  const { postings, ...stored } = storedIndex(library, functions);
  const index = postings.filter(([term]) => terms.has(term)).map(([term, json]) => [term, JSON.parse(json)]);
  const search = MiniSearch.loadJS({ ...stored, index: index as AsPlainObject["index"] }, OPTIONS);
  const usage = readUsage(library);
  const byName = new Map(functions.map((each) => [each.name, each]));
  return search
    .search([...terms].join(" "), { tokenize: (text) => text.split(" "), boost: { name: 3 } })
    .map(({ id, score }) => ({ id, score: score * (1 + standing(usage.get(id)) / 2) }))
    .sort((a, b) => b.score - a.score)
    .flatMap(({ id }) => byName.get(id) ?? []);
}

/** All the functions: the matches, then the rest by use and recency. */
export function rankFunctions(library: Library, functions: LibraryFunction[], query: string): LibraryFunction[] {
  const usage = readUsage(library);
  const used = functions.filter(({ name }) => usage.has(name));
  used.sort((a, b) => standing(usage.get(b.name)) - standing(usage.get(a.name)));
  return [...new Set([...searchFunctions(library, functions, query), ...used, ...functions])];
}

/** From 0 for a function never used, towards 1 for one used often and lately. */
function standing(usage?: Usage): number {
  if (!usage) return 0;
  return (usage.runs / (usage.runs + 3) + 0.5 ** ((Date.now() - usage.last) / HALF_LIFE_MS)) / 2;
}

function storedIndex({ state }: Library, functions: LibraryFunction[]): StoredIndex {
  const key = createHash("sha1")
    .update(functions.map(({ signature, doc }) => signature + doc).join("\n"))
    .digest("hex");
  const cached = state.readCache<StoredIndex>("search.json");
  if (cached?.key === key) return cached;
  const search = new MiniSearch(OPTIONS);
  search.addAll(functions);
  const { index, ...rest } = search.toJSON();
  const stored: StoredIndex = { ...rest, key, postings: index.map(([term, data]) => [term, JSON.stringify(data)]) };
  state.writeCache("search.json", stored);
  return stored;
}
