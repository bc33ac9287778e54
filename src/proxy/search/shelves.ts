import { GatewayError } from "../../gateway/errors.ts";
import type { EmbedReply, EmbedRequest } from "../../gateway/model.ts";
import { ClientLeft, Refusal } from "../refusal.ts";
import type { Documents, StoredFile } from "../storage/documents.ts";

/** What the server needs of a document index. */
export interface SearchIndex {
  /** By id. A document with no stamp has to be put again. */
  stamps(): Map<string, string | undefined>;
  /** Throws for a document that cannot be read. */
  put(document: { id: string; name: string; bytes: Uint8Array; stamp: string }): Promise<void>;
  remove(id: string): void;
  search(query: string, limit: number): Promise<{ id: string; name: string; text: string; score: number }[]>;
}

export interface Indexing {
  open(storeId: string, embedder?: { id: string; embed(texts: string[]): Promise<number[][]> }): SearchIndex;
  /** Without one, search is by words alone. */
  embeddingModel?: string;
}

export interface Passage {
  file_id: string;
  filename: string;
  score: number;
  text: string;
}

interface Payer {
  embed(model: string, request: EmbedRequest): Promise<EmbedReply>;
}

interface Shelf {
  index: SearchIndex;
  turn: Promise<unknown>;
  /** Who pays for the embeddings of the work in hand. */
  payer?: Payer;
}

const MOST_OPEN = 50;

/** The index of each vector store. The database has the files, so any instance can build what its own index lacks. */
export class Shelves {
  readonly #open = new Map<string, Shelf>();

  constructor(
    private readonly documents: Documents,
    private readonly indexing: Indexing,
  ) {}

  /** A file that cannot be read is kept in the store as failed, with the reason. */
  add(storeId: string, file: StoredFile, payer: Payer): Promise<void> {
    return this.#inTurn(storeId, payer, async (index) => {
      const error = await this.#put(index, file).then(
        () => null,
        (thrown) => {
          if (thrown instanceof Refusal || thrown instanceof GatewayError || thrown instanceof ClientLeft) throw thrown;
          return `${file.filename} ${thrown.message}`;
        },
      );
      await this.documents.attach(storeId, file.id, error);
    });
  }

  remove(storeId: string, fileIds: string[]): Promise<void> {
    return this.#inTurn(storeId, undefined, async (index) => {
      for (const id of fileIds) index.remove(id);
    });
  }

  async search(storeIds: string[], query: string, limit: number, payer: Payer): Promise<Passage[]> {
    const searches = [...new Set(storeIds)].map((id) =>
      this.#inTurn(id, payer, async (index) => {
        await this.#catchUp(id, index);
        return index.search(query, limit);
      }),
    );
    const best = (await Promise.all(searches))
      .flat()
      .sort((a, b) => b.score - a.score)
      .slice(0, limit);
    return best.map(({ id, name, score, text }) => ({ file_id: id, filename: name, score, text }));
  }

  async #catchUp(storeId: string, index: SearchIndex): Promise<void> {
    const members = (await this.documents.members(storeId)).filter(({ error }) => error === null);
    const [stamps, wanted] = [index.stamps(), new Set(members.map(({ id }) => id))];
    for (const id of stamps.keys()) if (!wanted.has(id)) index.remove(id);
    for (const member of members) if (!stamps.get(member.id)) await this.#put(index, member);
  }

  async #put(index: SearchIndex, { id, filename }: Pick<StoredFile, "id" | "filename">): Promise<void> {
    const bytes = await this.documents.content(id);
    if (bytes) await index.put({ id, name: filename, bytes, stamp: id });
  }

  #inTurn<T>(storeId: string, payer: Payer | undefined, work: (index: SearchIndex) => Promise<T>): Promise<T> {
    const shelf = this.#open.get(storeId) ?? this.#newShelf(storeId);
    // The one used longest ago is let go.
    this.#open.delete(storeId);
    this.#open.set(storeId, shelf);
    const [oldest = storeId] = this.#open.keys();
    if (this.#open.size > MOST_OPEN) this.#open.delete(oldest);
    const result = shelf.turn.then(() => {
      shelf.payer = payer;
      return work(shelf.index).finally(() => (shelf.payer = undefined));
    });
    shelf.turn = result.catch(() => {});
    return result;
  }

  #newShelf(storeId: string): Shelf {
    const { open, embeddingModel: id } = this.indexing;
    const embedder = (model: string) => ({
      id: model,
      async embed(input: string[]) {
        if (!shelf.payer) throw new Error("An index asked for embeddings outside a request.");
        return (await shelf.payer.embed(model, { input })).embeddings;
      },
    });
    const shelf: Shelf = { index: open(storeId, id ? embedder(id) : undefined), turn: Promise.resolve() };
    return shelf;
  }
}
