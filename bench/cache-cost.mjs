// What the input of a long run would cost with a provider's prefix cache, in full-price tokens of four characters.
import { longRun } from "./support/long-run.mjs";
import { printTable } from "./support/measure.mjs";

const CHARACTERS_A_TOKEN = 4;
const SHORTEST_CACHED = 1024;
const CACHE_BLOCK = 128;
const READ_PRICE = 0.1;
const LENGTHS = [10, 25, 50, 500];

/** The running total after each request. A request reads from the cache what it shares with the one before. */
async function costs(agent) {
  const totals = [0];
  let previous = "";
  await longRun(agent, LENGTHS.at(-1), (body) => {
    const { tools, response_format, messages } = JSON.parse(body);
    const prompt = JSON.stringify([tools, response_format, messages]);
    let shared = 0;
    while (shared < previous.length && prompt[shared] === previous[shared]) shared++;
    const blocks = Math.floor(shared / CHARACTERS_A_TOKEN / CACHE_BLOCK) * CACHE_BLOCK;
    const cached = blocks >= SHORTEST_CACHED ? blocks : 0;
    totals.push(totals.at(-1) + prompt.length / CHARACTERS_A_TOKEN - cached * (1 - READ_PRICE));
    previous = prompt;
  });
  return totals;
}

const [jarvis, peer] = [await costs("jarvis"), await costs("vercel-ai")];
printTable(
  ["Steps", "Jarvis", "Vercel `ai`", "Ratio"],
  LENGTHS.map((steps) => [String(steps), jarvis[steps + 1], peer[steps + 1], jarvis[steps + 1] / peer[steps + 1]]),
);
console.log(`Jarvis is cheaper from step ${jarvis.findLastIndex((total, index) => total >= peer[index])} on.`);
