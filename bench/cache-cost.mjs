// What the input of a long run would cost with a provider's prefix cache, in full-price tokens of four characters.
import { longRun } from "./support/long-run.mjs";
import { printTable } from "./support/measure.mjs";

const CHARACTERS_A_TOKEN = 4;
const SHORTEST_CACHED = 1024;
const AUTOMATIC_BLOCK = 128;
const [READ_PRICE, WRITE_PRICE] = [0.1, 1.25];
const LENGTHS = [10, 50, 500];

const tokensIn = (blocks) => blocks.reduce((sum, { text }) => sum + text.length, 0) / CHARACTERS_A_TOKEN;
const ifCacheable = (tokens) => (tokens >= SHORTEST_CACHED ? tokens : 0);

/** As OpenAI: whatever a request shares with the one before is read, and writing is free. */
function automatic(blocks, previous) {
  const [now, before] = [blocks, previous].map((each) => each.map(({ text }) => text).join(""));
  let shared = 0;
  while (shared < before.length && now[shared] === before[shared]) shared++;
  const read = ifCacheable(Math.floor(shared / CHARACTERS_A_TOKEN / AUTOMATIC_BLOCK) * AUTOMATIC_BLOCK);
  return tokensIn(blocks) - read * (1 - READ_PRICE);
}

/** As Anthropic: only a prefix that ended at a mark is read, and the rest up to the last mark is written at a premium. */
function marked(blocks, previous) {
  const upToMark = (some) => ifCacheable(tokensIn(some.slice(0, some.findLastIndex(({ isMarked }) => isMarked) + 1)));
  const firstChange = previous.findIndex(({ text }, index) => text !== blocks[index]?.text);
  const read = upToMark(firstChange < 0 ? previous : previous.slice(0, firstChange));
  const written = Math.max(0, upToMark(blocks) - read);
  return tokensIn(blocks) + read * (READ_PRICE - 1) + written * (WRITE_PRICE - 1);
}

/** Jarvis's requests have their own marks. A peer's history gets the best there is: one at its end. */
function blocksOf({ tools, response_format, messages }) {
  const head = { text: JSON.stringify(tools ?? response_format) };
  const parts = messages.flatMap(({ content, tool_calls }) =>
    Array.isArray(content) ? content : { text: content || JSON.stringify(tool_calls) },
  );
  const isMarked = (part) => (tools ? part === parts.at(-1) : Boolean(part.cache_control));
  return [head, ...parts.map((part) => ({ text: part.text, isMarked: isMarked(part) }))];
}

/** For each kind of cache, the running total after each request. `first` holds the requests of the shortest run. */
async function costs(agent) {
  const totals = { automatic: [0], marked: [0], first: [] };
  let previous = [];
  await longRun(agent, LENGTHS.at(-1), (body) => {
    const blocks = blocksOf(JSON.parse(body));
    for (const price of [automatic, marked])
      totals[price.name].push(totals[price.name].at(-1) + price(blocks, previous));
    if (totals.first.length <= LENGTHS[0]) totals.first.push(blocks);
    previous = blocks;
  });
  return totals;
}

/** The automatic cost, were the fixed prompt longer or shorter. In a short run it matters where the blocks end. */
function costWith(tokens, requests) {
  const resize = (text) => {
    const length = text.length + tokens * CHARACTERS_A_TOKEN;
    return { text: text.padEnd(length).slice(0, length) };
  };
  const resized = requests.map(([head, ...rest]) => [resize(head.text), ...rest]);
  return resized.reduce((sum, blocks, index) => sum + automatic(blocks, resized[index - 1] ?? []), 0);
}

const [jarvis, peer] = [await costs("jarvis-marks"), await costs("vercel-ai")];
printTable(
  ["Cache", ...LENGTHS.map((steps) => `${steps} steps: Jarvis / peer`), "Jarvis is cheaper from step"],
  ["automatic", "marked"].map((kind) => {
    const [ours, theirs] = [jarvis[kind], peer[kind]];
    const compare = (at) =>
      `${Math.round(ours[at])} / ${Math.round(theirs[at])} = ${(ours[at] / theirs[at]).toFixed(2)}`;
    return [
      kind,
      ...LENGTHS.map((steps) => compare(steps + 1)),
      String(ours.findLastIndex((total, at) => total >= theirs[at])),
    ];
  }),
);

const shifts = Array.from({ length: AUTOMATIC_BLOCK + 1 }, (_, index) => index - AUTOMATIC_BLOCK / 2);
const ratios = shifts.map((tokens) => costWith(tokens, jarvis.first) / peer.automatic[LENGTHS[0] + 1]);
const [least, most] = [Math.min(...ratios), Math.max(...ratios)].map((ratio) => ratio.toFixed(2));
console.log(
  `Automatic, ${LENGTHS[0]} steps, with a prompt up to ${shifts.at(-1)} tokens shorter or longer: ${least} to ${most}`,
);
