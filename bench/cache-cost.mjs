// What the input of a run would cost under each provider's prefix cache, in full-price tokens.
import { calcPrice } from "@pydantic/genai-prices";
import { automaticCache, blocksOf, breakpointCache, lookBackCache, tokensIn } from "./support/caches.mjs";
import { longRun } from "./support/long-run.mjs";
import { printTable } from "./support/measure.mjs";

const LENGTHS = [10, 50, 500];
/** Each with the agent of bench/agents that shows the marks which it would be sent. */
const MODELS = [
  { provider: "anthropic", name: "claude-sonnet-5-5", agent: "jarvis-marks", open: () => lookBackCache(512) },
  { provider: "openai", name: "gpt-6.1-sol", agent: "jarvis", open: () => breakpointCache(1024) },
  { provider: "openai", name: "gpt-5.4", agent: "jarvis-marks", open: () => automaticCache(1024) },
  { provider: "google", name: "gemini-3.5-flash", agent: "jarvis-marks", open: () => automaticCache(4096) },
];

/** A peer's history gets the best there is: a mark at the end of each message. */
const allMarked = (blocks) => blocks.map((block) => ({ ...block, isMarked: true }));

function ratesOf({ provider, name }) {
  const prices = calcPrice({}, name, { providerId: provider }).model_price;
  const [input, read, write = input] = ["input", "cache_read", "cache_write"]
    .map((kind) => prices[`${kind}_mtok`])
    .map((price) => price?.base ?? price);
  return { read: read / input, write: write / input };
}

/** For each model, the running total after each request. */
async function costs(agent, models, mark = (blocks) => blocks) {
  const bills = models.map((model) => ({ cache: model.open(), rates: ratesOf(model), totals: [0] }));
  function charge(bytes) {
    const body = JSON.parse(bytes);
    const blocks = mark(blocksOf(body));
    for (const { cache, rates, totals } of bills) {
      const { read, written } = cache(blocks, body);
      totals.push(totals.at(-1) + tokensIn(blocks) + read * (rates.read - 1) + written * (rates.write - 1));
    }
  }
  await longRun(agent, LENGTHS.at(-1), charge, { JARVIS_MODEL: `openai/${models[0].name}` });
  return bills.map(({ totals }) => totals);
}

const peer = await costs("vercel-ai", MODELS, allMarked);
const rows = [];
for (const [index, model] of MODELS.entries()) {
  const [[ours], theirs] = [await costs(model.agent, [model]), peer[index]];
  const compare = (at) => `${Math.round(ours[at])} / ${Math.round(theirs[at])} = ${(ours[at] / theirs[at]).toFixed(2)}`;
  const cheaperFrom = ours.findLastIndex((total, at) => total >= theirs[at]);
  rows.push([model.name, ...LENGTHS.map((steps) => compare(steps + 1)), String(cheaperFrom)]);
}
printTable(["Model", ...LENGTHS.map((steps) => `${steps} steps: Jarvis / peer`), "Jarvis is cheaper from step"], rows);
