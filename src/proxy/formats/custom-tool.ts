import { say } from "../../common/templates.ts";
import type { Tool } from "../../gateway/model.ts";

interface Custom {
  name: string;
  description?: string;
  format?: { syntax?: string; definition?: string };
}

/** A tool that takes plain text, as a function of one string. */
export function customFunction({ name, description, format }: Custom): Tool {
  const input = {
    type: "string",
    description: say("gateway.custom_input", { syntax: format?.syntax, grammar: format?.definition }),
  };
  return {
    type: "function",
    function: { name, description, parameters: { type: "object", properties: { input }, required: ["input"] } },
  };
}

export const customArguments = (input: string): string => JSON.stringify({ input });

/** The text in such a function's whole arguments. */
export function customInput(json: string): string {
  try {
    const { input } = JSON.parse(json);
    return typeof input === "string" ? input : json;
  } catch {
    return json;
  }
}

/** Gives a function that takes the arguments so far, and gives the text that is new in them. */
export function inputReader(): (json: string) => string {
  // Whole characters only: an escape or a surrogate pair that is cut waits for its other half.
  const characters = /(?:[^"\\]+|\\ud[89ab]\w\w\\u\w{4}|\\u(?!d[89ab])\w{4}|\\[^u])*/iy;
  let at = 0;
  return (json) => {
    at ||= json.slice(0, 64).match(/^\s*\{\s*"input"\s*:\s*"/)?.[0].length ?? 0;
    if (at === 0) return "";
    characters.lastIndex = at;
    const [piece = ""] = characters.exec(json) ?? [];
    try {
      const text = JSON.parse(`"${piece}"`);
      at += piece.length;
      return text;
    } catch {
      return "";
    }
  };
}
