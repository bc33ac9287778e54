import * as z from "zod";
import { toDotPath } from "zod/v4/core";
import { say } from "../../common/templates.ts";
import type { SchemaFormat } from "../../gateway/model.ts";
import type { Branch, Command } from "../branch.ts";
import { type Found, findJson } from "./find-json.ts";
import { nullable, strictObject, type WireType, wireType } from "./wire-type.ts";

export interface Reply {
  /** Empty unless the reply is a plan. */
  steps: string[];
  /** The step of the top boss's plan that the commands work on, if the model said. */
  step?: number;
  commands: Command[];
}

/** One kind of reply: how it is asked for, and how it is read. */
export interface ReplyForm {
  responseFormat: SchemaFormat;
  closingWords: string;
  read(text: string): Promise<Found<Reply>>;
}

const Calls = z.array(z.object({ command: z.string(), args: z.unknown().optional() }));
/** It only serves the display, so a wrong one is not worth another call. */
const step = z.int().optional().catch(undefined);
const Steps = z.array(z.string().trim().min(1));
const PlanReply = z.object({ steps: Steps.min(1), step, commands: Calls.nullish() });
const PlanOrLook = PlanReply.extend({ steps: Steps.nullable() });
const CommandsReply = z.object({ step, commands: Calls.min(1) });

type Envelope = typeof PlanReply | typeof PlanOrLook | typeof CommandsReply;

interface Offer {
  branch: Branch;
  wire: WireType;
}

/** The replies that a boss's model may give: a plan, a look before planning, or commands. */
export class ReplyFormat {
  readonly plan: ReplyForm;
  readonly planOrLook: ReplyForm;
  readonly commands: ReplyForm;
  /** The size of the larger schema. */
  readonly schemaBytes: number;
  readonly #known: Map<string, Offer>;

  constructor(boss: string, branches: Branch[]) {
    this.#known = new Map(branches.map((branch) => [branch.name, { branch, wire: wireType(branch.args) }]));
    const offered = [...this.#known.values()];
    const steps = { type: "array", items: { type: "string" } } as const;
    const step = { type: "integer" } as const;
    const firstCalls = callsOf(offered.filter(({ branch }) => !branch.needsPlan));
    const responseFormat = named(`${boss}_plan`, strictObject({ steps, step, commands: nullable(firstCalls) }));
    this.plan = {
      responseFormat,
      closingWords: say("reply.ask_for_plan", { readers: "" }),
      read: (text) => this.#read(text, "steps", PlanReply),
    };
    const readers = branches.flatMap(({ name, onlyReads }) => (onlyReads ? name : [])).join(" or ");
    this.planOrLook = {
      responseFormat,
      closingWords: say("reply.ask_for_plan", { readers }),
      read: (text) => this.#readPlanOrLook(text, readers),
    };
    this.commands = {
      closingWords: say("reply.ask_for_commands"),
      responseFormat: named(`${boss}_commands`, strictObject({ step, commands: callsOf(offered) })),
      read: (text) => this.#read(text, "commands", CommandsReply),
    };
    const sizes = [this.plan, this.commands].map(({ responseFormat }) =>
      Buffer.byteLength(JSON.stringify(responseFormat)),
    );
    this.schemaBytes = Math.max(...sizes);
  }

  /** The commands as the system prompt lists them. With `inSchema`, their arguments are left to the schema. */
  listing(inSchema: boolean): { name: string; args: string; description: string }[] {
    return [...this.#known].map(([name, { branch, wire }]) => ({
      name,
      args: inSchema ? (wire.beyondSchema ?? "") : wire.label,
      description: branch.description,
    }));
  }

  async #readPlanOrLook(text: string, readers: string): Promise<Found<Reply>> {
    const found = await this.#read(text, "steps", PlanOrLook);
    if (found.error !== undefined || found.value.steps.length > 0) return found;
    const { commands } = found.value;
    if (commands.length > 0 && commands.every(({ branch }) => branch.onlyReads)) return found;
    return { error: say("reply.no_steps", { readers }) };
  }

  async #read(text: string, key: string, envelope: Envelope): Promise<Found<Reply>> {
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
    return { value: { steps: ("steps" in data && data.steps) || [], step: data.step, commands } };
  }
}

/** Commands that take the same arguments share an option. */
function callsOf(offers: Offer[]): WireType["schema"] {
  const namesFor = new Map<string, string[]>();
  for (const { branch, wire } of offers) {
    const args = JSON.stringify(wire.schema);
    namesFor.set(args, [...(namesFor.get(args) ?? []), branch.name]);
  }
  const options = [...namesFor].map(([args, names]) =>
    strictObject({ command: { type: "string", enum: names }, args: JSON.parse(args) }),
  );
  return { type: "array", items: { anyOf: options } };
}

function named(name: string, schema: Record<string, unknown>): SchemaFormat {
  return { type: "json_schema", json_schema: { name, schema, strict: true } };
}

function describe(error: z.ZodError, prefix: PropertyKey[]): string {
  const issues = error.issues.slice(0, 5).map(({ path, message }) => `${toDotPath([...prefix, ...path])}: ${message}`);
  return `${issues.join("; ")}.`;
}
