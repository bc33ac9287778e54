import type { Command } from "commander";
import { UsageError } from "../common/errors.ts";

/** A flag before a subcommand's name counts as if it came after. Dropping one could lift a cap or open the network. */
export function takeEarlyFlags(command: Command): void {
  for (let outer = command.parent; outer; outer = outer.parent) {
    for (const option of outer.options) {
      const name = option.attributeName();
      if (outer.getOptionValueSource(name) !== "cli") continue;
      const isKnown = command.options.some((own) => own.attributeName() === name);
      if (!isKnown && name !== "yes") throw new UsageError(`${command.name()} does not take ${option.long}. Drop it.`);
      if (isKnown && command.getOptionValueSource(name) !== "cli") {
        command.setOptionValueWithSource(name, outer.getOptionValue(name), "cli");
      }
    }
  }
}
