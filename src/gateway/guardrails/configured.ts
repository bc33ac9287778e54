import { UsageError } from "../../common/errors.ts";
import type { GatewayConfig } from "../config/config.ts";
import { callbackNames } from "../observe/collectors.ts";
import { rubrik } from "./rubrik.ts";

/** The config's guardrails, and the loggers that go with them. */
export function configuredGuardrails(config: GatewayConfig, warn: (message: string) => void) {
  const { guardrails: entries, unset } = config;
  const guardrails = entries.flatMap((entry, index) => {
    const { guardrail } = entry.litellm_params;
    if (guardrail !== "rubrik") {
      warn(
        `The guardrail ${entry.guardrail_name} checks nothing, since ${guardrail} is not supported. Only rubrik is.`,
      );
      return [];
    }
    // Or an unset variable would turn the guardrail off in silence.
    const missing = Object.keys(unset).find((key) => key.startsWith(`guardrails.${index}.`));
    if (missing) throw new UsageError(`${unset[missing]}.`);
    return [rubrik(entry, config, warn)];
  });
  const onlyLogs = guardrails.length === 0 && callbackNames(config).includes("rubrik");
  const loggers = onlyLogs ? [rubrik({ guardrail_name: "rubrik", litellm_params: {} }, config, warn)] : guardrails;
  return { guardrails, loggers };
}
