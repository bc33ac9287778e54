import type { CallToolResult, Tool } from "@modelcontextprotocol/client";
import { asData, DATA_MARK_BYTES } from "../../common/as-data.ts";
import { clip, oneLine } from "../../common/clip.ts";
import { messageOf } from "../../common/errors.ts";
import { fitByRelevance, matchingLines } from "../../common/relevance.ts";
import { say } from "../../common/templates.ts";
import type { McpServerConfig } from "../../run/mcp-config.ts";
import type { Settings } from "../../run/settings.ts";
import { Connection } from "./connection.ts";

const MOST_RECALLED = 5;

interface Offer {
  tool: Tool;
  connection: Connection;
}

/** The tools of all a run's MCP servers, each named "server.tool". */
export class Toolbox {
  readonly #connections: Connection[];
  readonly #offers = new Map<string, Offer>();
  #problems: string[] = [];
  #lastListing?: { key: string; text: string };

  constructor(servers: Record<string, McpServerConfig>, settings: Settings) {
    const enabled = Object.entries(servers).filter(([, { disabled }]) => !disabled);
    this.#connections = enabled.map(([name, config]) => new Connection(name, config, settings));
  }

  /** Gives a line for each server that could not be reached, or seems wrongly set up. The others work all the same. */
  async connect(signal: AbortSignal): Promise<string[]> {
    const lists = await Promise.allSettled(this.#connections.map((connection) => connection.tools(signal)));
    this.#problems = this.#connections.flatMap((connection, index) => {
      const list = lists[index];
      if (list?.status !== "fulfilled")
        return say("protocols.server_unavailable", {
          name: connection.name,
          cause: oneLine(messageOf(list?.reason), 400),
        });
      const allowed = list.value.filter(({ name }) => matchesAny(name, connection.config.allow ?? ["*"]));
      for (const tool of allowed) this.#offers.set(`${connection.name}.${tool.name}`, { tool, connection });
      return [];
    });
    return [...this.#connections.flatMap(({ warning }) => warning ?? []), ...this.#problems];
  }

  /** Descriptions come from the servers, so they are marked as data. */
  listing(goal: string, budget: number): string {
    const key = `${budget} ${goal}`;
    if (this.#lastListing?.key !== key) {
      const lines = [...this.#problems, ...this.#lines(200)];
      this.#lastListing = {
        key,
        text: asData(fitByRelevance(lines, goal, budget - DATA_MARK_BYTES) || say("protocols.no_tools")),
      };
    }
    return this.#lastListing.text;
  }

  search(query: string): string[] {
    return matchingLines(this.#lines(800), query).slice(0, MOST_RECALLED);
  }

  /** A tool's own name is enough where only one server has it. */
  find(given: string): { name: string; isTrusted: boolean } | undefined {
    const exact = this.#offers.has(given);
    const [match, another] = [...this.#offers].filter(([name, { tool }]) => (exact ? name : tool.name) === given);
    if (!match || another) return undefined;
    const [name, { tool, connection }] = match;
    const { trust = false } = connection.config;
    return { name, isTrusted: typeof trust === "boolean" ? trust : matchesAny(tool.name, trust) };
  }

  async call(name: string, args: Record<string, unknown>, signal: AbortSignal) {
    const offer = this.#offers.get(name);
    if (!offer) throw new Error(say("protocols.tool_gone", { name }));
    const result = await offer.connection.call(offer.tool.name, args, signal);
    const pictures = (result.content ?? []).flatMap((block) => pictureIn(block) ?? []);
    const schema = clip(JSON.stringify(offer.tool.inputSchema), 3000);
    const output = textOf(result) + (result.isError ? `\n\n${say("protocols.must_match", { schema })}` : "");
    return { ok: !result.isError, output, pictures, notices: output ? [] : [say("protocols.empty_result")] };
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#connections.map((connection) => connection.close()));
  }

  #lines(descriptionLength: number): string[] {
    return [...this.#offers].map(([name, { tool }]) => {
      return `- ${name} ${oneLine(labelOf(tool.inputSchema), 2 * descriptionLength)}: ${oneLine(tool.description ?? "", descriptionLength)}`;
    });
  }
}

/** `*` stands for any text. */
function matchesAny(name: string, patterns: string[]): boolean {
  const toRegExp = (pattern: string) => new RegExp(`^${pattern.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`);
  return patterns.some((pattern) => toRegExp(pattern).test(name));
}

interface Shape {
  type?: unknown;
  enum?: unknown[];
  items?: Shape;
  properties?: Record<string, unknown>;
  required?: string[];
}

function labelOf({ type = "any", enum: values, items, properties, required }: Shape, depth = 0): string {
  if (Array.isArray(values)) return values.map((value) => JSON.stringify(value)).join("|");
  if (depth < 3 && items) return `[${labelOf(items, depth + 1)}]`;
  if (depth >= 3 || !properties) return String(type);
  const fields = Object.entries(properties).map(([name, shape]) => {
    return `${name}${required?.includes(name) ? "" : "?"}: ${labelOf(shape ?? {}, depth + 1)}`;
  });
  return `{${fields.join(", ")}}`;
}

function textOf({ content = [], structuredContent }: CallToolResult): string {
  const parts = content.map((block) => {
    if (block.type === "text") return block.text;
    if (pictureIn(block)) return say("protocols.picture");
    if (block.type === "resource_link") return say("protocols.link", { uri: block.uri });
    if (block.type !== "resource") return say("protocols.not_shown", { type: block.mimeType });
    return "text" in block.resource ? block.resource.text : say("protocols.not_text", { uri: block.resource.uri });
  });
  return parts.length === 0 && structuredContent ? JSON.stringify(structuredContent) : parts.join("\n");
}

function pictureIn(block: CallToolResult["content"][number]): Buffer | undefined {
  if (block.type === "image") return Buffer.from(block.data, "base64");
  if (block.type !== "resource" || !block.resource.mimeType?.startsWith("image/")) return undefined;
  return "blob" in block.resource ? Buffer.from(block.resource.blob, "base64") : undefined;
}
