import { ifString } from "../common/is-record.ts";
import { type Message, partsOf } from "../gateway/model.ts";
import { listOf } from "../gateway/relay/dialect.ts";
import type { Json, RelayReply } from "../gateway/route.ts";
import { type Caller, claimantOf } from "./caller.ts";
import { itemsOf } from "./formats/responses.ts";
import { Refusal } from "./refusal.ts";
import type { Services } from "./services.ts";
import type { Claim } from "./storage/claims.ts";

const REMEMBERED_MS = 3_600_000;

/** What a Responses request names by id, and where that is to be had. */
export interface Recalled {
  /** The field that names something. */
  param?: "previous_response_id" | "item_reference";
  /** The whole conversation, if the proxy remembers all that is named. */
  items?: Json[];
  /** Set if one deployment's provider holds all that is named. */
  stored?: Claim;
}

/**
 * Earlier responses, each for its own caller alone. A provider of that format keeps them itself. The proxy keeps them
 * for an hour too, for the deployments that do not.
 */
export class Remembered {
  readonly #owner: string;

  constructor(
    private readonly services: Services,
    private readonly caller: Caller,
  ) {
    this.#owner = claimantOf(caller);
  }

  async recall(body: Json): Promise<Recalled> {
    const [previous, input] = [ifString(body.previous_response_id), itemsOf(body)];
    const named = [previous, ...input.filter(isReference).map(({ id }) => String(id))].filter((id) => id !== undefined);
    const claims = await this.services.claims.find([...named, ...input.flatMap(({ id }) => ifString(id) ?? [])]);
    const own = new Map(claims.filter(({ owner }) => owner === this.#owner).map((claim) => [claim.id, claim]));
    const kept = new Map<string, Json[] | undefined>(
      await Promise.all(named.map(async (id) => [id, await this.#read(id)] as const)),
    );
    const others = claims.find(({ id }) => !own.has(id))?.id;
    // The master key may name what was made at the provider without the proxy.
    const unknown = others ?? (this.caller.isAdmin ? undefined : named.find((id) => !own.has(id) && !kept.get(id)));
    if (unknown) throw notFound(unknown === previous ? "previous_response_id" : "item_reference");
    if (named.length === 0) return { items: input };

    const [first] = own.values();
    const isStored = named.every((id) => first && own.get(id)?.deployment === first.deployment);
    const earlier = previous ? kept.get(previous) : undefined;
    const items: Json[] = [
      ...(earlier ?? []),
      ...input.flatMap((item) => (isReference(item) ? (kept.get(String(item.id)) ?? []) : [item])),
    ];
    return {
      param: previous ? "previous_response_id" : "item_reference",
      items: named.every((id) => kept.get(id)) ? items : undefined,
      stored: isStored ? (own.get(previous ?? "") ?? first) : undefined,
    };
  }

  async keep({ items }: Recalled, response: Json, deployment: string | undefined, reply: RelayReply): Promise<void> {
    const { claims, gateway } = this.services;
    const output = listOf(response.output);
    const write = (id: unknown, list: Json[]) =>
      id && gateway.store.setText(this.#keyOf(String(id)), JSON.stringify(list), REMEMBERED_MS);
    await Promise.all([
      claims.add([response.id, ...output.map(({ id }) => id)], this.#owner, deployment, reply),
      items && write(response.id, [...items, ...output]),
      ...output.map((item) => write(item.id, [item])),
    ]);
  }

  async #read(id: string): Promise<Json[] | undefined> {
    const { store } = this.services.gateway;
    const items = await store.getText(this.#keyOf(id));
    if (items) return JSON.parse(items);
    // Version 0.1.0 kept messages, and Redis outlives an upgrade.
    const messages = await store.getText(`response:${this.#owner}:${id}`);
    return messages ? JSON.parse(messages).flatMap(toItems) : undefined;
  }

  #keyOf(id: string): string {
    return `items:${this.#owner}:${id}`;
  }
}

export function notFound(param: NonNullable<Recalled["param"]>): Refusal {
  const code = param === "previous_response_id" ? "previous_response_not_found" : undefined;
  return new Refusal(400, `${param}: it is unknown to this key, or too old. Send the whole conversation.`, {
    param,
    code,
  });
}

/** The `type` of a reference may be left out. */
function isReference({ type, id, role }: Json): boolean {
  return type === "item_reference" || (!type && !role && typeof id === "string");
}

function toItems(message: Message): Json[] {
  const { role, tool_call_id, tool_calls = [] } = message;
  const content = partsOf(message).flatMap((part): Json[] => {
    if (part.type !== "text") return [{ type: "input_image", image_url: part.image_url.url }];
    return part.text ? [{ type: role === "assistant" ? "output_text" : "input_text", text: part.text }] : [];
  });
  if (role === "tool") return [{ type: "function_call_output", call_id: tool_call_id, output: content }];
  const calls = tool_calls.map((call) => ({ type: "function_call", call_id: call.id, ...call.function }));
  return [...(content.length > 0 ? [{ role, content }] : []), ...calls];
}
