import { oneLine } from "../../common/clip.ts";
import { messageOf, UsageError } from "../../common/errors.ts";
import { render, renderSource } from "../../common/templates.ts";
import type { Model } from "../../gateway/model.ts";
import type { BossParts, BranchKind } from "../branch.ts";
import type { ReplyFormat } from "../reply/reply-format.ts";

/** A boss's first message. It is the same bytes at every step, so that a provider's cache can serve it. */
export class SystemPrompt {
  #text?: string;

  constructor(
    private readonly boss: BossParts,
    private readonly format: ReplyFormat,
  ) {}

  async text({ readsSchemas = false }: Model): Promise<string> {
    this.#text ??= await this.#render(readsSchemas && !this.boss.systemPrompt);
    return this.#text;
  }

  async #render(inSchema: boolean): Promise<string> {
    const { name, role, systemPrompt, branches } = this.boss;
    const namesOf = (kind: BranchKind) => branches.flatMap((each) => (each.kind === kind ? each.name : [])).join(", ");
    const variables = {
      name,
      role: role(),
      commands: this.format.listing(inSchema),
      inSchema,
      queries: namesOf("query"),
      conclusions: namesOf("conclusion"),
    };
    if (!systemPrompt) return render("prompts/system.hbs", variables);
    return renderSource(systemPrompt, variables).catch((error) => {
      const problem = oneLine(messageOf(error).replace(" in [object Object]", ""), 200);
      throw new UsageError(`The systemPrompt of ${name}: ${problem}. It may use ${Object.keys(variables).join(", ")}.`);
    });
  }
}
