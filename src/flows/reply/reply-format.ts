import { z } from "zod";
import { say } from "../../common/templates.ts";
import type { SchemaFormat } from "../../gateway/model.ts";
import type { Branch, Command } from "../branch.ts";
import { type Found, findJson } from "./find-json.ts";
import { nullable, strictObject, type WireType, wireType } from "./wire-type.ts";

export interface Reply {
  /** Empty unless the reply is a plan. */
  steps: string[];
  commands: Command[];
}

/** One kind of reply: how it is asked for, and how it is read. */
export interface ReplyForm {
  responseFormat: SchemaFormat;
  read(text: string): Promise<Found<Reply>>;
}

const Calls = z.array(z.object({ command: z.string(), args: z.unknown().optional() }));
const PlanReply = z.object({ steps: z.array(z.string().trim().min(1)).min(1), commands: Calls.nullish() });
const CommandsReply = z.object({ commands: Calls.min(1) });

/** The two replies that a boss's model may give: a plan, or commands. */
export class ReplyFormat {
  readonly plan: ReplyForm;
  readonly commands: ReplyForm;
  readonly #known: Map<string, { branch: Branch; wire: WireType }>;

  constructor(boss: string, branches: Branch[]) {
    this.#known = new Map(branches.map((branch) => [branch.name, { branch, wire: wireType(branch.args) }]));
    const options = [...this.#known].map(([name, { wire }]) =>
      strictObject({ command: { type: "string", enum: [name] }, args: wire.schema }),
    );
    const calls = { type: "array", items: { anyOf: options } } as const;
    const steps = { type: "array", items: { type: "string" } } as const;
    this.plan = {
      responseFormat: named(`${boss}_plan`, strictObject({ steps, commands: nullable(calls) })),
      read: (text) => this.#read(text, "steps", PlanReply),
    };
    this.commands = {
      responseFormat: named(`${boss}_commands`, strictObject({ commands: calls })),
      read: (text) => this.#read(text, "commands", CommandsReply),
    };
  }

  /** The commands as the system prompt lists them. */
  get listing(): { name: string; args: string; description: string }[] {
    return [...this.#known].map(([name, { branch, wire }]) => ({
      name,
      args: wire.label,
      description: branch.description,
    }));
  }

  async #read(text: string, key: string, envelope: typeof PlanReply | typeof CommandsReply): Promise<Found<Reply>> {
    const found = findJson(text, key);
    if (found.error !== undefined) return found;
    const { data, error } = envelope.safeParse(found.value);
    if (error) return { error: describe(error, []) };

    const commands: Command[] = [];
    for (const [index, call] of (data.commands ?? []).entries()) {
      const known = this.#known.get(call.command);
      if (!known)
        return { error: say("reply.no_command", { name: call.command, known: [...this.#known.keys()].join(", ") }) };
      const args = await known.branch.args.safeParseAsync(known.wire.decode(call.args ?? {}));
      if (args.error) return { error: `${call.command}: ${describe(args.error, ["commands", index, "args"])}` };
      commands.push({ branch: known.branch, args: args.data });
    }
    return { value: { steps: "steps" in data ? data.steps : [], commands } };
  }
}

function named(name: string, schema: Record<string, unknown>): SchemaFormat {
  return { type: "json_schema", json_schema: { name, schema, strict: true } };
}

function describe(error: z.ZodError, prefix: PropertyKey[]): string {
  const issues = error.issues
    .slice(0, 5)
    .map(({ path, message }) => `${z.core.toDotPath([...prefix, ...path])}: ${message}`);
  return `${issues.join("; ")}.`;
}
