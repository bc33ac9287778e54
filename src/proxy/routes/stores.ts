import * as z from "zod";
import { unixTime } from "../../gateway/completion.ts";
import { sum } from "../../gateway/estimate.ts";
import { readJson } from "../body.ts";
import type { App, Exchange } from "../context.ts";
import { jsonSchema, name, optional, positive, text } from "../formats/fields.ts";
import { Refusal } from "../refusal.ts";
import { Session } from "../session.ts";
import type { Member, VectorStore } from "../storage/documents.ts";
import { newId, owned, ownFile, page, visibleOwner } from "./files.ts";

const NewStore = z.object({
  name: optional(text.max(256)),
  metadata: optional(jsonSchema),
  file_ids: optional(z.array(name).max(500)),
});
const Query = z.object({
  query: z.union([text.min(1).max(4096), z.array(text.max(4096)).min(1).max(5)]),
  max_num_results: positive.max(50).default(10),
  filters: optional(z.never("this is not supported")),
});

export function addStores(app: App): void {
  app.post("/vector_stores", async (exchange) => {
    const { caller, services } = exchange.var;
    const { name = "", metadata = {}, file_ids = [] } = await readJson(exchange, NewStore);
    const files = await Promise.all(file_ids.map((id) => ownFile(exchange, id)));
    const store = {
      id: newId("vs_"),
      owner: caller.owner,
      name,
      metadata: JSON.stringify(metadata),
      created_at: Date.now(),
    };
    await services.documents.addStore(store);
    const payer = payerOf(exchange);
    for (const file of files) await services.shelves.add(store.id, file, payer);
    return exchange.json(await showStore(exchange, store));
  });
  app.get("/vector_stores", async (exchange) => {
    const stores = await exchange.var.services.documents.stores(visibleOwner(exchange));
    return exchange.json(await page(exchange, stores, (store) => showStore(exchange, store)));
  });
  app.get("/vector_stores/:id", async (exchange) => exchange.json(await showStore(exchange, await ownStore(exchange))));
  app.delete("/vector_stores/:id", async (exchange) => {
    const { documents, shelves } = exchange.var.services;
    const { id } = await ownStore(exchange);
    const members = await documents.members(id);
    await documents.deleteStore(id);
    await shelves.remove(
      id,
      members.map((member) => member.id),
    );
    return exchange.json({ id, object: "vector_store.deleted", deleted: true });
  });
  app.post("/vector_stores/:id/search", async (exchange) => {
    const { id } = await ownStore(exchange);
    const { query, max_num_results } = await readJson(exchange, Query);
    const found = await exchange.var.services.shelves.search(
      [id],
      [query].flat().join(" "),
      max_num_results,
      payerOf(exchange),
    );
    const data = found.map(({ text, ...passage }) => ({
      ...passage,
      attributes: {},
      content: [{ type: "text", text }],
    }));
    return exchange.json({
      object: "vector_store.search_results.page",
      search_query: query,
      data,
      has_more: false,
      next_page: null,
    });
  });
  addMembers(app);
}

function addMembers(app: App): void {
  app.post("/vector_stores/:id/files", async (exchange) => {
    const { id } = await ownStore(exchange);
    const { file_id } = await readJson(exchange, z.object({ file_id: name }));
    await exchange.var.services.shelves.add(id, await ownFile(exchange, file_id), payerOf(exchange));
    return exchange.json(showMember(id, await memberOf(exchange, id, file_id)));
  });
  app.get("/vector_stores/:id/files", async (exchange) => {
    const { id } = await ownStore(exchange);
    return exchange.json(
      await page(exchange, await exchange.var.services.documents.members(id), (member) => showMember(id, member)),
    );
  });
  app.get("/vector_stores/:id/files/:file", async (exchange) => {
    const { id } = await ownStore(exchange);
    return exchange.json(showMember(id, await memberOf(exchange, id, exchange.req.param("file"))));
  });
  app.delete("/vector_stores/:id/files/:file", async (exchange) => {
    const { documents, shelves } = exchange.var.services;
    const store = await ownStore(exchange);
    const { id } = await memberOf(exchange, store.id, exchange.req.param("file"));
    await documents.detach(store.id, id);
    await shelves.remove(store.id, [id]);
    return exchange.json({ id, object: "vector_store.file.deleted", deleted: true });
  });
}

export async function ownStore(exchange: Exchange, id = exchange.req.param("id") ?? ""): Promise<VectorStore> {
  return owned(exchange, await exchange.var.services.documents.store(id), `vector store ${id}`);
}

async function memberOf(exchange: Exchange, storeId: string, fileId: string): Promise<Member> {
  const member = (await exchange.var.services.documents.members(storeId)).find(({ id }) => id === fileId);
  if (!member) throw new Refusal(404, `The store has no file ${fileId}.`);
  return member;
}

function payerOf(exchange: Exchange): Session {
  return new Session(exchange.var.services, exchange.var.caller, exchange.env.outgoing, { callType: "aembedding" });
}

async function showStore(exchange: Exchange, { id, name, metadata, created_at }: VectorStore): Promise<object> {
  const members = await exchange.var.services.documents.members(id);
  const failed = members.filter(({ error }) => error).length;
  return {
    ...{
      id,
      object: "vector_store",
      name,
      status: "completed",
      created_at: unixTime(created_at),
      last_active_at: null,
    },
    metadata: JSON.parse(metadata ?? "{}"),
    usage_bytes: sum(members.map(({ bytes }) => bytes)),
    file_counts: { total: members.length, completed: members.length - failed, failed, in_progress: 0, cancelled: 0 },
  };
}

function showMember(vector_store_id: string, { id, bytes, error, created_at }: Member): object {
  return {
    ...{ id, object: "vector_store.file", vector_store_id, usage_bytes: bytes, created_at: unixTime(created_at) },
    status: error ? "failed" : "completed",
    last_error: error && { code: "unsupported_file", message: error },
  };
}
