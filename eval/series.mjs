// Whether the library pays: the same monthly job five times, on made-up orders. Run it with and without --no-library.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { drawing, readFlags, Trial } from "./harness.mjs";
import { isRight } from "./score.mjs";

const MONTHS = ["january", "february", "march", "april", "may"];
const REGIONS = ["north", "south", "east", "west"];
const RATES = { EUR: 1, USD: 0.9, GBP: 1.2 };

const flags = readFlags("node eval/series.mjs --model M [--no-library] [--out DIR]");
const trial = new Trial("series", flags);
let sum = 0;
console.log(
  "| job | right | calls | tokens | tokens so far | saved | reused |\n| --- | --- | --- | --- | --- | --- | --- |",
);
for (const month of MONTHS) {
  const { right, calls, tokens, saved, reused } = await trial.once(month, async (cwd) => {
    const { csv, label } = ordersOf(month);
    writeFileSync(join(cwd, `${month}.csv`), csv);
    const outcome = await trial.jarvis(goalFor(month), cwd);
    return { right: isRight(outcome.answer, label), ...outcome, label };
  });
  sum += tokens;
  console.log(`| ${[month, right, calls, tokens, sum, saved.join(", "), reused.join(", ")].join(" | ")} |`);
}

function goalFor(month) {
  return `Report on the orders in ${month}.csv. Where an order id is repeated, only its last row counts. Leave out \
cancelled orders. Convert amounts to euros (USD 0.90, GBP 1.20). Region names vary in case and spacing. Answer as \
@revenue[total in euros, 2 decimals] @top_region[by revenue, lower case] @orders[how many counted].\
${flags["no-library"] ? "" : " I need this every month, so keep the code."}`;
}

function ordersOf(month) {
  const draw = drawing(month);
  const rows = Array.from({ length: 300 }, () => ({
    id: 1000 + draw(600),
    region: REGIONS[draw(4)],
    amount: 5 + draw(500),
    currency: Object.keys(RATES)[draw(3)],
    status: draw(8) === 0 ? "cancelled" : "paid",
  }));
  const typed = (region) => [region, region.toUpperCase(), ` ${region} `][draw(3)];
  const lines = rows.map(({ id, region, amount, currency, status }) => [id, typed(region), amount, currency, status]);

  const counted = [...new Map(rows.map((row) => [row.id, row])).values()].filter(({ status }) => status === "paid");
  const revenue = (some) => some.reduce((total, { amount, currency }) => total + amount * RATES[currency], 0);
  const revenueIn = (name) => revenue(counted.filter(({ region }) => region === name));
  const label = Object.entries({
    revenue: revenue(counted).toFixed(2),
    top_region: REGIONS.toSorted((a, b) => revenueIn(b) - revenueIn(a))[0],
    orders: String(counted.length),
  });
  return { csv: `order_id,region,amount,currency,status\n${lines.join("\n")}\n`, label };
}
