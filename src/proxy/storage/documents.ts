import { type Database, insert, Statement, sql } from "./database.ts";

export interface StoredFile {
  id: string;
  owner: string;
  filename: string;
  purpose: string;
  bytes: number;
  created_at: number;
}

export interface VectorStore {
  id: string;
  owner: string;
  name: string;
  /** JSON. */
  metadata: string | null;
  created_at: number;
}

export interface Member extends Pick<StoredFile, "id" | "filename" | "bytes" | "created_at"> {
  /** Why it could not be indexed. */
  error: string | null;
}

const FILES = new Statement("SELECT id, owner, filename, purpose, bytes, created_at FROM jarvis_files");

/** Uploaded files and vector stores. Where an owner may be left out, that means everyone's. */
export class Documents {
  constructor(private readonly database: Database) {}

  async addFile(file: StoredFile, content: Uint8Array): Promise<void> {
    await this.database.run(insert("jarvis_files", { ...file, content: Buffer.from(content) }));
  }

  async file(id: string): Promise<StoredFile | undefined> {
    return (await this.database.run<StoredFile>(sql`${FILES} WHERE id = ${id}`))[0];
  }

  files(owner?: string): Promise<StoredFile[]> {
    return this.database.run(sql`${FILES} WHERE owner = COALESCE(${owner}, owner) ORDER BY created_at DESC, id`);
  }

  async content(id: string): Promise<Uint8Array<ArrayBuffer> | undefined> {
    const [row] = await this.database.run<{ content: ArrayBuffer }>(
      sql`SELECT content FROM jarvis_files WHERE id = ${id}`,
    );
    return row && new Uint8Array(row.content);
  }

  /** Gives the stores that held it. */
  async deleteFile(id: string): Promise<string[]> {
    const holders = await this.database.run<{ store_id: string }>(
      sql`SELECT store_id FROM jarvis_store_files WHERE file_id = ${id}`,
    );
    await this.database.run(
      sql`DELETE FROM jarvis_store_files WHERE file_id = ${id}`,
      sql`DELETE FROM jarvis_files WHERE id = ${id}`,
    );
    return holders.map(({ store_id }) => store_id);
  }

  async addStore(store: VectorStore): Promise<void> {
    await this.database.run(insert("jarvis_stores", store));
  }

  async store(id: string): Promise<VectorStore | undefined> {
    return (await this.database.run<VectorStore>(sql`SELECT * FROM jarvis_stores WHERE id = ${id}`))[0];
  }

  stores(owner?: string): Promise<VectorStore[]> {
    return this.database.run(
      sql`SELECT * FROM jarvis_stores WHERE owner = COALESCE(${owner}, owner) ORDER BY created_at DESC, id`,
    );
  }

  async deleteStore(id: string): Promise<void> {
    await this.database.run(
      sql`DELETE FROM jarvis_store_files WHERE store_id = ${id}`,
      sql`DELETE FROM jarvis_stores WHERE id = ${id}`,
    );
  }

  members(storeId: string): Promise<Member[]> {
    return this.database.run(
      sql`SELECT id, filename, bytes, error, m.created_at FROM jarvis_store_files m JOIN jarvis_files ON id = file_id
        WHERE store_id = ${storeId} ORDER BY m.created_at DESC, id`,
    );
  }

  async attach(store_id: string, file_id: string, error: string | null): Promise<void> {
    const row = insert("jarvis_store_files", { store_id, file_id, error, created_at: Date.now() });
    await this.database.run(sql`${row} ON CONFLICT (store_id, file_id) DO UPDATE SET error = excluded.error`);
  }

  async detach(storeId: string, fileId: string): Promise<void> {
    await this.database.run(sql`DELETE FROM jarvis_store_files WHERE store_id = ${storeId} AND file_id = ${fileId}`);
  }
}
