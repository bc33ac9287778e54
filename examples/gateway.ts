import { openGateway } from "jarvis-flows/gateway";

const gateway = await openGateway({
  // Or the path of a LiteLLM config.yaml.
  config: {
    model_list: [
      { model_name: "smart", litellm_params: { model: "anthropic/claude-sonnet-5-5", rpm: 50 } },
      { model_name: "spare", litellm_params: { model: "openai/gpt-5.4" } },
    ],
    router_settings: { fallbacks: [{ smart: ["spare"] }] },
  },
});

const reply = await gateway.chat(
  { model: "smart", messages: [{ role: "user", content: "Name a prime." }] },
  { onDelta: ({ content = "" }) => process.stdout.write(content) },
);
console.log(`\n${reply.model} answered for $${reply.cost?.toFixed(6)}`);

await gateway.close();
