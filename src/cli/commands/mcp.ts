import { type Command, InvalidArgumentError } from "commander";
import { UsageError } from "../../common/errors.ts";
import { addRunFlags, type RunFlags, toRunOptions, wholeNumber } from "../run-flags.ts";

interface McpFlags extends RunFlags {
  http?: number;
  issuer?: string;
  audience?: string;
  jwks?: string;
}

export function addMcp(program: Command): void {
  const mcp = addRunFlags(program.command("mcp"))
    .description("offer the library's functions, the jobs and run_goal as an MCP server on stdio")
    .option("--http <port>", "serve streamable HTTP on 127.0.0.1 instead", wholeNumber(0))
    .option("--issuer <url>", "who issues the tokens; needed with --http", address)
    .option("--audience <text>", "the audience that tokens must have (default: the server's URL)")
    .option("--jwks <url>", "the issuer's keys, if it does not publish where they are", address)
    .action(serve);
  mcp
    .command("login <server>")
    .description("sign in to a server under mcpServers in the config")
    .option("--config <file>", "in place of ~/.jarvis/config.yaml (JARVIS_CONFIG)")
    .action(async (name: string, { config }: { config?: string }) => {
      const [{ logIn }, { resolveSettings }] = await Promise.all([
        import("../../protocols/mcp-client/login.ts"),
        import("../../run/settings.ts"),
      ]);
      await logIn(name, await resolveSettings({ config }), (url) => console.log(`To sign in, open: ${url}`));
      console.log(`Signed in to ${name}.`);
    });
}

async function serve({ http: port, issuer, audience, jwks, ...flags }: McpFlags): Promise<void> {
  if (port !== undefined && !issuer)
    throw new UsageError("--http needs --issuer URL, since every caller must show a token.");
  const [{ jobTools }, { OpenLibrary }, { run }, { loadFlow }] = await Promise.all([
    import("../../jobs/as-tools.ts"),
    import("../../run/open-library.ts"),
    import("../../run/run.ts"),
    import("../load-flow.ts"),
  ]);
  const { boss, flowFiles } = await loadFlow(flags);
  const options = { ...toRunOptions(flags), flowFiles };
  const library = await OpenLibrary.open(options);
  try {
    (await library.interpreter()).demandSandbox();
    const offering = {
      library,
      moreTools: () => jobTools(library.settings.home),
      start: (goal: string, more: object) => run(boss, goal, { ...options, ...more }),
    };
    const ended = new Promise((resolve) => {
      process.once("SIGINT", resolve).once("SIGTERM", resolve);
      if (port === undefined) process.stdin.once("close", resolve).once("end", resolve);
    });
    const { listen } = await import("../../protocols/mcp-server/listen.ts");
    const { url, close } = await listen(
      offering,
      port === undefined || !issuer ? undefined : { port, issuer, audience, jwks },
    );
    if (url) console.error(`Listening on ${url}`);
    await ended;
    await close();
  } finally {
    await library.close();
  }
}

function address(text: string): string {
  if (/^https?:/.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError("Give a URL that starts with https://.");
}
