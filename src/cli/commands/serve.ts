import { join } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { wholeNumber } from "../run-flags.ts";

interface ServeFlags {
  config?: string;
  host: string;
  port: number;
}

export function addServe(program: Command): void {
  program
    .command("serve")
    .description("run the gateway as a proxy with keys and budgets, for clients of OpenAI, Anthropic and LiteLLM")
    .option("--config <file>", "in place of ~/.jarvis/config.yaml (JARVIS_CONFIG)")
    .option("--host <address>", "any but loopback needs a master key", "127.0.0.1")
    .option("--port <n>", "0 takes a free one", port, 4000)
    .action(startServing);
}

async function startServing({ config: named, host, port }: ServeFlags): Promise<void> {
  const [{ resolveSettings }, { serve }, { DocumentIndex }] = await Promise.all([
    import("../../run/settings.ts"),
    import("../../proxy/serve.ts"),
    import("../../documents/document-index.ts"),
  ]);
  const { config, home } = await resolveSettings({ config: named });
  const folder = join(home, "serve");
  const server = await serve({
    ...{ config: config.gateway, host, port, folder },
    indexing: {
      open: (storeId, embedder) => new DocumentIndex(join(folder, "stores", storeId), embedder),
      embeddingModel: config.jarvis.embedding_model,
    },
    log: (line) => console.error(`${new Date().toISOString()} ${line}`),
  });
  const signals = ["SIGINT", "SIGTERM"];
  const stopped = new Promise((stop) => {
    for (const signal of signals) process.on(signal, stop);
  });
  console.log(`Serving on ${server.url}, with its page at ${server.url}/ui`);
  await stopped;
  for (const signal of signals) process.on(signal, server.cutOff);
  const closed = server.close();
  console.error("Waiting for the calls under way. Ctrl+C cuts them off.");
  await closed;
}

function port(text: string): number {
  if (wholeNumber(0)(text) > 65_535) throw new InvalidArgumentError("Give a port, up to 65535.");
  return Number(text);
}
