import { hash } from "node:crypto";
import * as z from "zod";
import type { ChatRequest, Tool } from "../../gateway/model.ts";
import { customFunction } from "./custom-tool.ts";
import { jsonSchema, name, oneOf, optional, positive, text } from "./fields.ts";
import type { Gaps } from "./gaps.ts";
import { typedFunction } from "./typed-tools.ts";

const description = optional(text);
const Plain = z.object({
  type: z.literal("function"),
  name,
  description,
  parameters: optional(jsonSchema),
  strict: optional(z.boolean()),
});
const Custom = z.object({
  type: z.literal("custom"),
  name,
  description,
  format: optional(z.object({ type: text, syntax: optional(text), definition: optional(text) })),
});
export const FileSearch = z.object({
  type: z.literal("file_search"),
  vector_store_ids: z.array(name).min(1).max(10),
  max_num_results: optional(positive.max(50)),
  filters: optional(jsonSchema),
  ranking_options: optional(jsonSchema),
});
export const SentTool = oneOf(
  Plain,
  Custom,
  FileSearch,
  z.object({ type: z.literal("namespace"), name, description, tools: z.array(oneOf(Plain, Custom)) }),
  z.object({
    type: z.literal("tool_search"),
    execution: optional(text),
    description,
    parameters: optional(jsonSchema),
  }),
  z.object({
    type: z.literal(["local_shell", "shell", "apply_patch"]),
    environment: optional(z.looseObject({ type: text })),
  }),
  z.looseObject({ type: z.literal("web_search"), external_web_access: optional(z.boolean()) }),
);

/** What a function stands for. */
export interface Origin {
  type: "function" | "custom" | "tool_search" | "local_shell" | "shell" | "apply_patch";
  name: string;
  namespace?: string;
}

/** The tools of a Responses request, as functions, and the way back from a function's name. */
export class Toolbox {
  readonly #offered = new Map<string, { tool: Tool; origin: Origin }>();
  fileSearch?: ChatRequest["file_search"];

  constructor(private readonly gaps: Gaps) {}

  get functions(): Tool[] {
    return [...this.#offered.values()].map(({ tool }) => tool);
  }

  originOf(name: string): Origin {
    return this.#offered.get(name)?.origin ?? { type: "function", name };
  }

  /** Gives the names of the functions that the tools became. */
  add(tools: z.infer<typeof SentTool>[], within?: { name: string; description?: string }): string[] {
    return tools.flatMap((tool): string[] => {
      switch (tool.type) {
        case "namespace":
          return this.add(tool.tools, tool);
        case "function":
        case "custom": {
          const { type, name } = tool;
          const description = [within?.description, tool.description].filter(Boolean).join("\n\n") || undefined;
          const own = { name: functionName(name, within?.name), description };
          const made: Tool =
            tool.type === "custom"
              ? customFunction({ ...own, format: tool.format })
              : { type: "function", function: { ...own, parameters: tool.parameters, strict: tool.strict } };
          return this.#offer(made, { type, name, namespace: within?.name });
        }
        case "tool_search": {
          // A provider's own search has nothing to find, since the deferred tools are offered at once.
          const { type, execution, description, parameters } = tool;
          if (execution !== "client") return this.gaps.ignore(type);
          return this.#offer(
            { type: "function", function: { name: type, description, parameters } },
            { type, name: type },
          );
        }
        case "file_search":
          this.fileSearch = tool;
          return [];
        case "web_search":
          // Codex offers this one with every request, marked in this way, and works without it.
          return tool.external_web_access === undefined ? this.gaps.lose(tool.type) : this.gaps.ignore(tool.type);
        case "other":
          return this.gaps.lose(tool.name);
        default: {
          const made = (tool.environment?.type ?? "local") === "local" && typedFunction(tool.type);
          return made ? this.#offer(made, { type: tool.type, name: tool.type }) : this.gaps.lose(tool.type);
        }
      }
    });
  }

  #offer(tool: Tool, origin: Origin): string[] {
    const { name } = tool.function;
    const taken = this.#offered.get(name)?.origin;
    if (taken && (taken.type !== origin.type || taken.name !== origin.name))
      return this.gaps.lose(`a second tool named ${name}`);
    this.#offered.set(name, { tool, origin });
    return [name];
  }
}

/** One name for a tool and its namespace, in the form that every provider takes. "functions" is the usual namespace. */
export function functionName(name: string, namespace?: string): string {
  const whole = namespace && namespace !== "functions" ? `${namespace}__${name}` : name;
  if (/^[A-Za-z_][\w-]{0,63}$/.test(whole)) return whole;
  return `_${whole.replace(/[^\w-]/g, "_").slice(-54)}_${hash("sha256", whole).slice(0, 8)}`;
}
