import { jarvis, run } from "jarvis-flows";

const ticker = process.argv[2] ?? "TSLA";

// The first run saves a function. Later ones call it, whatever the ticker.
const { status, summary, usage } = await run(
  jarvis,
  `Download ${ticker}'s prices for 2022 with yfinance, plot the closes and tell me the lowest. Keep the code.`,
);

console.log(summary);
console.error(`${status}, after ${usage.calls} model calls`);
