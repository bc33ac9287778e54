// An MCP server on stdio with schemas as Pydantic writes them, which refuses bad arguments with a protocol error.
import { ProtocolError, Server } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";

const Contact = {
  type: "object",
  properties: { name: { type: "string", description: "Family name first" }, kind: { $ref: "#/$defs/Kind" } },
  required: ["name"],
};
const since = { anyOf: [{ type: "string", format: "date" }, { type: "null" }], description: "When we first met" };
const inputSchema = {
  type: "object",
  $defs: { Contact, Kind: { type: "string", enum: ["lead", "customer"] } },
  properties: { contact: { $ref: "#/$defs/Contact" }, since },
  required: ["contact"],
};
const tools = [
  { name: "add_contact", inputSchema },
  ...["give", "variables"].map((name) => ({ name, inputSchema: { type: "object" } })),
];

serveStdio(() => {
  const options = { capabilities: { tools: {} }, instructions: "Look a contact up before you add it." };
  const server = new Server({ name: "crm", version: "1" }, options);
  server.setRequestHandler("tools/list", () => ({ tools }));
  server.setRequestHandler("tools/call", ({ params }) => {
    if (params.name === "give") return params.arguments;
    if (params.name === "variables") return { content: [{ type: "text", text: Object.keys(process.env).join() }] };
    throw new ProtocolError(-32602, "Invalid params");
  });
  return server;
});
