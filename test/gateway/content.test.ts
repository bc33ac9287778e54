import { expect, test } from "vitest";
import { MODELS, provider } from "../proxy/support/provider.ts";
import { gatewayTo, tool } from "./support/upstream.ts";

test.each(Object.values(MODELS))(
  "%s takes a document, its own reasoning back, and an image in a result",
  async (model) => {
    const server = await provider();
    const gateway = await gatewayTo(server, { model });
    const chat = (messages) => gateway.chat({ model: "m", messages, tools: [tool("weather")] });
    const asked = {
      role: "user",
      content: [{ type: "file", file: { file_data: "data:application/pdf;base64,JVBERi0=" } }],
    };
    const result = [
      { type: "text", text: "Rain in Oslo" },
      { type: "image_url", image_url: { url: "data:image/png;base64,iVBORw0KGgo=" } },
    ];

    const reply = await chat([asked]);
    const last = await chat([
      asked,
      { role: "assistant", ...reply },
      { role: "tool", tool_call_id: reply.tool_calls[0].id, content: result },
    ]);

    expect(last.content).toBe("It says: Rain in Oslo");
    expect(server.requests[1].raw).toMatch(/JVBERi0=.*(reasoning|thinking).*iVBORw0KGgo=/);
  },
);
