import { join } from "node:path";
import { untilAborted } from "../../../common/abort.ts";
import { messageOf, UsageError } from "../../../common/errors.ts";
import { jarvisHome } from "../../../common/home.ts";
import { GatewayError } from "../../errors.ts";
import { type CallOptions, type ChatReply, type ChatRequest, type Model, partsOf, textOf } from "../../model.ts";
import { Engine } from "./engine.ts";
import { fetchLocal, locate } from "./fetch.ts";
import { grammarFor } from "./grammar.ts";
import type { HistoryItem } from "./llama.ts";

const CONTEXT_TOKENS = 8192;
const LONGEST_REPLY = 2048;
const SHORTEST_REPLY = 256;
const RUNAWAY_CHARACTERS = 500;
const RUNAWAY_PROBE = 200;

/** Weights are loaded once in a process, however many runs use them, and answer one request at a time. */
const engines = new Map<string, { loading?: Promise<Engine>; queue: Promise<unknown> }>();

/** A GGUF model that runs in this process. Nothing is fetched or loaded before the first call. */
export function localModel(reference: string, env: NodeJS.ProcessEnv): Model {
  const id = `local/${reference}`;
  const { file } = locate(reference, env);
  const shared = engines.get(file) ?? { queue: Promise.resolve() };
  engines.set(file, shared);

  async function load({ signal, onWait }: CallOptions): Promise<Engine> {
    try {
      const { runtime, file } = await fetchLocal(reference, env, { signal, onWait });
      const stateFolder = join(env.JARVIS_LLAMA || join(jarvisHome(env), "models"), "prompt-cache");
      const threads = Number(env.JARVIS_LLAMA_THREADS) || undefined;
      return await Engine.load(runtime, { file, contextTokens: CONTEXT_TOKENS, threads, stateFolder });
    } catch (error) {
      shared.loading = undefined;
      signal?.throwIfAborted();
      const problem =
        error instanceof UsageError ? error.message : `${file} cannot be loaded as a GGUF model (${messageOf(error)})`;
      throw new GatewayError("not_found", id, problem, { cause: error });
    }
  }

  return {
    id,
    contextTokens: CONTEXT_TOKENS,
    async chat(request, options = {}) {
      const kinds = request.messages.flatMap(partsOf).map(({ type }) => type);
      if (kinds.includes("file"))
        throw new GatewayError("bad_request", id, "it takes no document", { remedy: "Send its text." });
      if (kinds.includes("image_url"))
        throw new GatewayError("bad_request", id, "it takes no image", { remedy: "Use a model that does." });
      if (request.reasoning_effort) options.onDropped?.("reasoning_effort");
      const reply = shared.queue.then(async () => {
        options.signal?.throwIfAborted();
        shared.loading ??= load(options);
        const engine = await shared.loading;
        const system = request.messages
          .filter(({ role }) => role === "system")
          .map(textOf)
          .join("\n");
        return engine.under(system, () => answer(id, engine, request, options));
      });
      shared.queue = reply.catch(() => {});
      // The runtime reads a prompt to its end, whatever the signal says.
      return options.signal ? untilAborted(reply, options.signal) : reply;
    },
  };
}

async function answer(
  id: string,
  engine: Engine,
  request: ChatRequest,
  { signal, onDelta }: CallOptions,
): Promise<ChatReply> {
  const history = [...request.messages.map(toHistoryItem), { type: "model", response: [] } satisfies HistoryItem];
  const { chat } = engine;
  const { contextTokens } = engine.options;
  const { contextText } = chat.chatWrapper.generateContextState({ chatHistory: history });
  const promptTokens = contextText.tokenize(engine.model.tokenizer).length;
  // Left to itself, the runtime would silently drop the start of the prompt.
  const room = contextTokens - promptTokens - 8;
  if (room < SHORTEST_REPLY) {
    throw new GatewayError(
      "context_window",
      id,
      `${promptTokens} tokens leave no room in a context of ${contextTokens}`,
    );
  }
  const meter = chat.sequence.tokenMeter;
  const [inputBefore, outputBefore] = [meter.usedInputTokens, meter.usedOutputTokens];

  const schema = request.response_format?.json_schema?.schema;
  const runaway = new AbortController();
  let written = "";
  const { response, metadata } = await chat.generateResponse(history, {
    signal: signal ? AbortSignal.any([signal, runaway.signal]) : runaway.signal,
    stopOnAbortSignal: true,
    grammar: schema && (await engine.llama.createGrammar({ grammar: grammarFor(schema) })),
    maxTokens: Math.min(request.max_tokens ?? LONGEST_REPLY, room),
    temperature: request.temperature,
    customStopTriggers: [request.stop ?? []].flat(),
    // Code and figures must be copied exactly, and a penalty on repeats would change them.
    repeatPenalty: false,
    budgets: { thoughtTokens: 0 },
    onTextChunk(content: string) {
      written += content;
      onDelta?.({ content });
      if (isRunaway(written)) runaway.abort();
    },
  });
  signal?.throwIfAborted();
  const usage = {
    prompt_tokens: promptTokens,
    completion_tokens: meter.usedOutputTokens - outputBefore,
    cached_tokens: Math.max(0, promptTokens - (meter.usedInputTokens - inputBefore)),
  };
  return {
    model: id,
    content: response,
    finish_reason: metadata.stopReason === "maxTokens" || runaway.signal.aborted ? "length" : "stop",
    usage,
    cost: 0,
  };
}

/** A small model may say the same thing until its token limit, which on a CPU is minutes away. */
export function isRunaway(text: string): boolean {
  const period =
    text.length - RUNAWAY_PROBE - text.lastIndexOf(text.slice(-RUNAWAY_PROBE), text.length - RUNAWAY_PROBE - 1);
  const span = Math.max(RUNAWAY_CHARACTERS, 3 * period);
  return text.length >= span && text.slice(-span, -period) === text.slice(period - span);
}

function toHistoryItem(message: ChatRequest["messages"][number]): HistoryItem {
  const text = textOf(message);
  if (message.role === "assistant") return { type: "model", response: [text] };
  return { type: message.role === "system" ? "system" : "user", text };
}
