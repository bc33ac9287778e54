import type { Tool } from "@modelcontextprotocol/client";
import { asData, DATA_MARK_BYTES } from "../../common/as-data.ts";
import { clip, oneLine, sizeOf } from "../../common/clip.ts";
import { messageOf } from "../../common/errors.ts";
import { fieldsOf } from "../../common/is-record.ts";
import { fitByRelevance, matchingLines } from "../../common/relevance.ts";
import { say } from "../../common/templates.ts";
import type { McpServerConfig } from "../../run/mcp-config.ts";
import type { Settings } from "../../run/settings.ts";
import { Connection } from "./connection.ts";
import { pictureIn, textOf } from "./result.ts";
import { signatureOf } from "./signature.ts";

const MOST_RECALLED = 5;
const INSTRUCTIONS_SHARE = 0.25;
const INVALID_PARAMS = -32602;

/** How many bytes are shown of a tool's description, of its signature, and of each parameter's description. */
type Detail = Record<"tool" | "signature" | "parameter", number>;
const BRIEF: Detail = { tool: 200, signature: 400, parameter: 0 };
const EXPLAINED: Detail = { tool: 400, signature: 2000, parameter: 200 };
const WHOLE: Detail = { tool: 2000, signature: 8000, parameter: 1000 };

interface Offer {
  tool: Tool;
  connection: Connection;
}

/** The tools of all a run's MCP servers, each named "server.tool". */
export class Toolbox {
  readonly #connections: Connection[];
  readonly #offers = new Map<string, Offer>();
  readonly #instructions = new Map<string, string>();
  #problems: string[] = [];
  #lastListing?: { key: string; text: string };

  constructor(servers: Record<string, McpServerConfig>, settings: Settings) {
    const enabled = Object.entries(servers).filter(([, { disabled }]) => !disabled);
    this.#connections = enabled.map(([name, config]) => new Connection(name, config, settings));
  }

  /** Gives a line for each server that could not be reached, or seems wrongly set up. The others work all the same. */
  async connect(signal: AbortSignal): Promise<string[]> {
    const lists = await Promise.allSettled(this.#connections.map((connection) => connection.offer(signal)));
    this.#problems = this.#connections.flatMap((connection, index) => {
      const list = lists[index];
      if (list?.status !== "fulfilled")
        return say("protocols.server_unavailable", {
          name: connection.name,
          cause: oneLine(messageOf(list?.reason), 400),
        });
      const { tools, instructions } = list.value;
      const allowed = tools.filter(({ name }) => matchesAny(name, connection.config.allow ?? ["*"]));
      for (const tool of allowed) this.#offers.set(`${connection.name}.${tool.name}`, { tool, connection });
      if (instructions?.trim() && allowed.length > 0) this.#instructions.set(connection.name, instructions);
      return [];
    });
    return [...this.#connections.flatMap(({ warning }) => warning ?? []), ...this.#problems];
  }

  /** Descriptions come from the servers, so they are marked as data. */
  listing(goal: string, budget: number): string {
    const key = `${budget} ${goal}`;
    if (this.#lastListing?.key !== key) {
      const instructions = this.#instructionLines(Math.floor((budget * INSTRUCTIONS_SHARE) / this.#instructions.size));
      const room = budget - DATA_MARK_BYTES - sizeOf(`${instructions.join("\n")}\n`);
      const tools = fitByRelevance([...this.#problems, ...this.#toolLines(goal, room)], goal, room);
      this.#lastListing = { key, text: asData([...instructions, tools || say("protocols.no_tools")].join("\n")) };
    }
    return this.#lastListing.text;
  }

  search(query: string): string[] {
    return matchingLines([...this.#lines(WHOLE), ...this.#instructionLines(WHOLE.signature)], query).slice(
      0,
      MOST_RECALLED,
    );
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
    const result = await offer.connection.call(offer.tool.name, args, signal).catch((error) => {
      if (fieldsOf(error.cause).code !== INVALID_PARAMS) throw error;
      throw new Error(messageOf(error) + mustMatch(offer.tool));
    });
    const pictures = (result.content ?? []).flatMap((block) => pictureIn(block) ?? []);
    const output = textOf(result) + (result.isError ? mustMatch(offer.tool) : "");
    return { ok: !result.isError, output, pictures, notices: output ? [] : [say("protocols.empty_result")] };
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#connections.map((connection) => connection.close()));
  }

  #lines(detail: Detail): string[] {
    return [...this.#offers].map(([name, { tool }]) => {
      const signature = signatureOf(tool.inputSchema, detail.parameter);
      const fitting = sizeOf(signature) <= detail.signature ? signature : signatureOf(tool.inputSchema, 0);
      return `- ${name} ${oneLine(fitting, detail.signature)}: ${oneLine(tool.description ?? "", detail.tool)}`;
    });
  }

  #instructionLines(length: number): string[] {
    return [...this.#instructions].map(([name, text]) =>
      say("protocols.instructions", { name, text: oneLine(text, length) }),
    );
  }

  /** Where they do not all fit with their parameters explained, only those nearest the goal have that. */
  #toolLines(goal: string, budget: number): string[] {
    const explained = this.#lines(EXPLAINED);
    if (sizeOf(explained.join("\n")) <= budget) return explained;
    const nearest = matchingLines(explained, goal).slice(0, MOST_RECALLED);
    const isShown = (line = "") => nearest.includes(line) && sizeOf(line) <= budget / MOST_RECALLED;
    return this.#lines(BRIEF).map((line, index) => (isShown(explained[index]) && explained[index]) || line);
  }
}

function mustMatch({ inputSchema }: Tool): string {
  return `\n\n${say("protocols.must_match", { schema: clip(signatureOf(inputSchema, WHOLE.parameter), WHOLE.signature) })}`;
}

/** `*` stands for any text. */
function matchesAny(name: string, patterns: string[]): boolean {
  const toRegExp = (pattern: string) => new RegExp(`^${pattern.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`);
  return patterns.some((pattern) => toRegExp(pattern).test(name));
}
