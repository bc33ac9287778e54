// An MCP server for tests, with many tools and some that misbehave. Run as a program, it speaks on stdio.
import { readFileSync } from "node:fs";
import { McpServer } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { z } from "zod";

export function testServer() {
  const server = new McpServer({ name: "test", version: "1" });
  const text = (value) => ({ content: [{ type: "text", text: value }] });
  const add = (name, description, work) =>
    server.registerTool(name, { description, inputSchema: z.object({ what: z.string().optional() }) }, work);
  for (let n = 0; n < 400; n++)
    add(`ledger_${n}`, `Reads page ${n} of the ledger, with all its entries.`, () => text(`page ${n}`));
  add("forecast", "Gives tomorrow's weather.", () => text("sunny"));
  // Longer than the others, so that it cannot slip into the last gap of a full listing.
  add("translate", "Puts a sentence into French, keeping its tone and its names as they are.", () => text("bonjour"));
  add("picture", "Shows a PNG.", ({ what }) => ({
    content: [{ type: "image", mimeType: "image/png", data: readFileSync(what, "base64") }],
  }));
  add("crash", "Dies.", () => process.exit(1));
  add("hang", "Never answers.", () => new Promise(() => {}));
  return server;
}

if (process.argv[1] === import.meta.filename)
  serveStdio(testServer, process.argv[2] === "reject" ? { legacy: "reject" } : {});
