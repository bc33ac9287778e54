// Files and containers that a provider holds. To the provider every key is the same account, so the proxy keeps them apart.
import { fieldsOf, isRecord } from "../common/is-record.ts";
import { listOf } from "../gateway/relay/dialect.ts";
import type { Json, RelayReply } from "../gateway/route.ts";
import { type Caller, claimantOf } from "./caller.ts";
import { Refusal } from "./refusal.ts";
import type { Services } from "./services.ts";

interface Named {
  id: string;
  param: string;
}

/** How a request stands to what a provider holds. */
export interface Holdings {
  /** Set if it names or may make something there, so that its reply is for this caller alone. */
  owner?: string;
  /** The deployment that holds what it names. */
  deployment?: string;
}

const NAMING = /^(file_ids?|container(_id)?|audio)$/;
/** In a tool, a call or a schema, these hold the client's own data, where a `file_id` means nothing to the provider. */
const OWN_DATA = /^(input|arguments|parameters|(input_|output_)?schema|input_examples|annotations)$/;
/** These say where an earlier answer came from, and open nothing. */
const CITING = /^(annotations|citations|results)$/;
const STATEFUL = ["container", "thread", "previous_response_id", "prompt", "audio"];

/** Refuses a request that names what its caller did not make. The master key may name anything that the provider has. */
export async function checkHoldings(body: Json, caller: Caller, { claims, documents }: Services): Promise<Holdings> {
  const owner = claimantOf(caller);
  const named = namedIn({ ...body, name: undefined }, CITING);
  const own = (await claims.find(named.map(({ id }) => id))).filter((claim) => claim.owner === owner);
  const ownIds = new Set(own.map(({ id }) => id));
  for (const { id, param } of named.filter(({ id }) => !ownIds.has(id))) {
    const upload = await documents.file(id);
    if (upload && (caller.isAdmin || upload.owner === caller.owner)) {
      const problem = `${id} (${upload.filename}) is kept here for file search, and the provider does not have it`;
      throw new Refusal(400, `${param}: ${problem}. Send its content in the request.`, { param });
    }
    if (!caller.isAdmin)
      throw new Refusal(404, `${param}: this key did not make ${id}, or it is too old. Send the content itself.`, {
        param,
      });
  }
  const hasHostedTool = listOf(body.tools).some(({ type = "custom" }) => type !== "function" && type !== "custom");
  const isPrivate = named.length > 0 || hasHostedTool || STATEFUL.some((name) => body[name]);
  return { owner: isPrivate ? owner : undefined, deployment: own[0]?.deployment };
}

/** What a reply is the first to name, its caller made. */
export async function claimHoldings(
  { passed }: RelayReply,
  owner: string,
  deployment: string | undefined,
  { claims }: Services,
): Promise<void> {
  const ids = new Set(namedIn(passed?.frames.map(({ data }) => data)).map(({ id }) => id));
  for (const { id } of await claims.find([...ids])) ids.delete(id);
  await claims.give([...ids], owner, deployment);
}

/** At any depth, since providers keep adding places for a file. */
function namedIn(node: unknown, passedOver?: RegExp): Named[] {
  if (Array.isArray(node)) return node.flatMap((item) => namedIn(item, passedOver));
  if (!isRecord(node)) return [];
  return Object.entries(node).flatMap(([param, value]) => {
    const isOwnData = param === "metadata" || (node.name && OWN_DATA.test(param));
    if (isOwnData || passedOver?.test(param)) return [];
    if (param === "variables") return namedIn(Object.values(fieldsOf(value)), passedOver);
    const ids = NAMING.test(param) ? [fieldsOf(value).id ?? value].flat().filter(isId) : [];
    return [...ids.map((id) => ({ id, param })), ...namedIn(value, passedOver)];
  });
}

/** LiteLLM's clients also give an address as a `file_id`. */
function isId(value: unknown): value is string {
  return typeof value === "string" && value !== "auto" && !/^\w+:/.test(value);
}
