import { hash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import MiniSearch from "minisearch";
import writeFileAtomic from "write-file-atomic";
import { ifPresent } from "../common/errors.ts";
import { present } from "../common/present.ts";
import { searchTerms } from "../common/search-terms.ts";
import { extractPages, type Page } from "./extract.ts";
import { toPassages } from "./passages.ts";

const VERSION = 1;
const EMBED_BATCH = 64;
const CANDIDATES = 50;
/** The usual constant of reciprocal rank fusion. */
const RANK_OFFSET = 60;

export interface Embedder {
  /** Vectors from different models cannot be compared, so each document notes whose it has. */
  id: string;
  embed(texts: string[]): Promise<number[][]>;
}

export interface NewDocument {
  id: string;
  /** The name to cite. Its extension tells HTML from text. */
  name: string;
  bytes: Uint8Array;
  /** Any text that changes when the document does. */
  stamp?: string;
}

export interface Hit extends Page {
  id: string;
  name: string;
  /** From 0 to 1. */
  score: number;
}

interface StoredDocument extends Omit<NewDocument, "bytes"> {
  version: number;
  embedder?: string;
  /** A vector has length 1, and is stored as 32-bit floats in base64. */
  passages: (Page & { vector?: string })[];
}

type Passage = Omit<Hit, "score"> & { vector?: Float32Array };

/** Documents to search, kept as a JSON file each, so that one can change without the rest and processes can share them. */
export class DocumentIndex {
  #loaded?: { signature: string; documents: StoredDocument[]; passages?: Passage[]; lexical?: MiniSearch };

  /** Search is lexical, and hybrid with an embedder. */
  constructor(
    private readonly folder: string,
    private readonly embedder?: Embedder,
  ) {}

  /** By id, the stamp of each document. It is undefined for one that lacks this embedder's vectors. */
  stamps(): Map<string, string | undefined> {
    const isCurrent = ({ embedder }: StoredDocument) => !this.embedder || embedder === this.embedder.id;
    return new Map(this.#load().documents.map((each) => [each.id, isCurrent(each) ? each.stamp : undefined]));
  }

  /** Adds or replaces a document. Fails with an UnreadableDocument. */
  async put({ bytes, ...document }: NewDocument): Promise<void> {
    const pages = toPassages(await extractPages(document.name, bytes));
    const vectors = await this.#embed(pages.map(({ text }) => text));
    const encode = (vector?: Float32Array) => vector && Buffer.from(vector.buffer).toString("base64");
    const passages = pages.map((page, index) => ({ ...page, vector: encode(vectors[index]) }));
    const stored: StoredDocument = { version: VERSION, ...document, embedder: this.embedder?.id, passages };
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    await writeFileAtomic(this.#fileOf(document.id), JSON.stringify(stored), { fsync: false });
  }

  remove(id: string): void {
    rmSync(this.#fileOf(id), { force: true });
  }

  async search(query: string, limit = 6): Promise<Hit[]> {
    const loaded = this.#load();
    loaded.passages ??= loaded.documents.flatMap((document) => this.#passagesOf(document));
    loaded.lexical ??= lexicalIndex(loaded.passages);
    const { passages, lexical } = loaded;
    const rankings: number[][] = [lexical.search(query.normalize("NFC")).map(({ id }) => id)];
    const [wanted] = passages.some(({ vector }) => vector) ? await this.#embed([query]) : [];
    if (wanted) rankings.push(nearest(passages, wanted));

    const scores = new Map<number, number>();
    for (const ranking of rankings) {
      for (const [rank, index] of ranking.slice(0, CANDIDATES).entries()) {
        scores.set(index, (scores.get(index) ?? 0) + RANK_OFFSET / (RANK_OFFSET + rank) / rankings.length);
      }
    }
    const best = [...scores].sort(([, a], [, b]) => b - a).slice(0, limit);
    return best.map(([index, score]) => {
      const { vector, ...passage } = present(passages[index], "A ranked passage");
      return { ...passage, score };
    });
  }

  /** Reads the files again only when one has changed. */
  #load() {
    const names = (ifPresent(() => readdirSync(this.folder)) ?? []).filter((name) => name.endsWith(".json"));
    const files = names.map((name) => join(this.folder, name));
    const identities = files.map((file) => ifPresent(() => statSync(file)));
    const signature = identities.map((stats) => `${stats?.ino} ${stats?.mtimeMs}`).join();
    if (this.#loaded?.signature !== signature) this.#loaded = { signature, documents: files.flatMap(readStored) };
    return this.#loaded;
  }

  #passagesOf({ id, name, embedder, passages }: StoredDocument): Passage[] {
    const decode = (text: string) => new Float32Array(new Uint8Array(Buffer.from(text, "base64")).buffer);
    const isComparable = embedder === this.embedder?.id;
    return passages.map(({ vector, ...page }) => ({
      id,
      name,
      ...page,
      vector: vector && isComparable ? decode(vector) : undefined,
    }));
  }

  async #embed(texts: string[]): Promise<Float32Array[]> {
    const vectors: number[][] = [];
    for (let start = 0; this.embedder && start < texts.length; start += EMBED_BATCH) {
      vectors.push(...(await this.embedder.embed(texts.slice(start, start + EMBED_BATCH))));
    }
    return vectors.map((vector) => {
      const length = Math.hypot(...vector) || 1;
      return Float32Array.from(vector, (value) => value / length);
    });
  }

  #fileOf(id: string): string {
    return join(this.folder, `${hash("sha256", id).slice(0, 32)}.json`);
  }
}

/** A file that is damaged, or of another version, counts as missing, so that its document is indexed again. */
function readStored(file: string): StoredDocument[] {
  try {
    const document = JSON.parse(readFileSync(file, "utf8"));
    return document.version === VERSION ? [document] : [];
  } catch {
    return [];
  }
}

function lexicalIndex(passages: Passage[]): MiniSearch {
  const index = new MiniSearch({ fields: ["name", "text"], tokenize: searchTerms });
  index.addAll(passages.map(({ name, text }, id) => ({ id, name, text })));
  return index;
}

function nearest(passages: Passage[], wanted: Float32Array): number[] {
  const similarity = (vector: Float32Array) =>
    vector.reduce((sum, value, index) => sum + value * (wanted[index] ?? 0), 0);
  const scored = passages.flatMap(({ vector }, index) => (vector ? { index, score: similarity(vector) } : []));
  return scored.sort((a, b) => b.score - a.score).map(({ index }) => index);
}
