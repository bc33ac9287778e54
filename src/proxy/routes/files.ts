import { randomBytes } from "node:crypto";
import * as z from "zod";
import { unixTime } from "../../gateway/completion.ts";
import { readBytes } from "../body.ts";
import { check } from "../check.ts";
import type { App, Exchange } from "../context.ts";
import { name } from "../formats/fields.ts";
import { Refusal } from "../refusal.ts";
import type { StoredFile } from "../storage/documents.ts";

const LARGEST_UPLOAD_MB = 32;

const Upload = z.object({ file: z.file().min(1, "it is empty"), purpose: name.default("assistants") });
const Paging = z.object({
  limit: z.coerce.number().int().min(1).max(10_000).default(100),
  after: name.optional(),
  order: z.enum(["asc", "desc"]).optional(),
});

export function addFiles(app: App): void {
  app.post("/files", async (exchange) => {
    const { incoming } = exchange.env;
    const headers = { "content-type": incoming.headers["content-type"] ?? "" };
    const form = await new Response(await readBytes(incoming, LARGEST_UPLOAD_MB), { headers }).formData().catch(() => {
      throw new Refusal(400, "file: send it as multipart/form-data.", { param: "file" });
    });
    const { file, purpose } = check(Upload, Object.fromEntries(form));
    const filename = file.name.slice(-255);
    const stored = {
      id: newId("file-"),
      owner: exchange.var.caller.owner,
      filename,
      purpose,
      bytes: file.size,
      created_at: Date.now(),
    };
    await exchange.var.services.documents.addFile(stored, new Uint8Array(await file.arrayBuffer()));
    return exchange.json(showFile(stored));
  });
  app.get("/files", async (exchange) => {
    const files = await exchange.var.services.documents.files(visibleOwner(exchange));
    return exchange.json(await page(exchange, files, showFile));
  });
  app.get("/files/:id", async (exchange) => exchange.json(showFile(await ownFile(exchange, exchange.req.param("id")))));
  app.get("/files/:id/content", async (exchange) => {
    const { id } = await ownFile(exchange, exchange.req.param("id"));
    const headers = { "content-type": "application/octet-stream", "x-content-type-options": "nosniff" };
    return new Response(await exchange.var.services.documents.content(id), { headers });
  });
  app.delete("/files/:id", async (exchange) => {
    const { documents, shelves } = exchange.var.services;
    const { id } = await ownFile(exchange, exchange.req.param("id"));
    for (const storeId of await documents.deleteFile(id)) await shelves.remove(storeId, [id]);
    return exchange.json({ id, object: "file", deleted: true });
  });
}

export async function ownFile(exchange: Exchange, id: string): Promise<StoredFile> {
  return owned(exchange, await exchange.var.services.documents.file(id), `file ${id}`);
}

export function owned<T extends { owner: string }>(
  { var: { caller } }: Exchange,
  thing: T | undefined,
  what: string,
): T {
  if (!thing) throw new Refusal(404, `There is no ${what}.`);
  if (!caller.isAdmin && thing.owner !== caller.owner)
    throw new Refusal(403, `The ${what} belongs to another key or team.`);
  return thing;
}

export function visibleOwner({ var: { caller } }: Exchange): string | undefined {
  return caller.isAdmin ? undefined : caller.owner;
}

/** One page of a list that is newest first, in OpenAI's form. */
export async function page<T extends { id: string }>(
  exchange: Exchange,
  all: T[],
  show: (item: T) => object | Promise<object>,
) {
  const { limit, after, order } = check(Paging, exchange.req.query());
  const ordered = order === "asc" ? all.toReversed() : all;
  const start = ordered.findIndex(({ id }) => id === after) + 1;
  const items = ordered.slice(start, start + limit);
  const ends = {
    first_id: items[0]?.id ?? null,
    last_id: items.at(-1)?.id ?? null,
    has_more: start + limit < all.length,
  };
  return { object: "list", data: await Promise.all(items.map(show)), ...ends };
}

export function newId(prefix: string): string {
  return prefix + randomBytes(12).toString("hex");
}

function showFile({ id, filename, purpose, bytes, created_at }: StoredFile): object {
  return { id, object: "file", filename, purpose, bytes, created_at: unixTime(created_at), status: "processed" };
}
