import { say } from "../../common/templates.ts";
import { GatewayError } from "../errors.ts";
import type { FullModel } from "../model.ts";
import { instruct, isRefusalOf } from "./schema-fallback.ts";

/** Where a model cannot be made to call a tool, asks it to, and checks that it did. */
export function withForcedTool(model: FullModel, isKnownToRefuse = false): FullModel {
  let refuses = isKnownToRefuse;
  return {
    ...model,
    async chat(request, options) {
      const choice = request.tool_choice;
      if (!request.tools || (choice !== "required" && typeof choice !== "object")) return model.chat(request, options);
      try {
        if (!refuses) return await model.chat(request, options);
      } catch (error) {
        if (!isRefusalOf(error, /tool_?choice/i)) throw error;
      }
      const name = typeof choice === "object" ? choice.function.name : undefined;
      const demand = say("gateway.forced_tool", { name });
      const reply = await model.chat({ ...instruct(request, demand), tool_choice: "auto" }, options);
      refuses = true;
      const hasCalled = reply.tool_calls?.some((call) => !name || call.function.name === name);
      if (hasCalled || reply.finish_reason === "length" || reply.finish_reason === "content_filter") return reply;
      const remedy = "Ask for schema output instead.";
      throw new GatewayError("bad_request", model.id, "it cannot be forced to call a tool, and did not", { remedy });
    },
  };
}
