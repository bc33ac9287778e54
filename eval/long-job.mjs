// Whether a small window is enough: 16 cards, dealt one at a time, and then a question about the first few.
// Each card takes a model's reading to pass and is shown once, so the facts survive only in Jarvis's own memory.
import { once } from "node:events";
import { createServer } from "node:http";
import { drawing, readFlags, Trial } from "./harness.mjs";
import { isRight, report } from "./score.mjs";

const RIDDLES = Object.entries({
  paris: "Which city is the capital of France?",
  blue: "What colour is a clear sky at noon?",
  spider: "Which eight-legged animal spins webs?",
  ice: "What is frozen water called?",
  friday: "Which day follows Thursday?",
  honey: "What sweet food do bees make?",
  moon: "What circles the Earth about once a month?",
  winter: "Which season follows autumn?",
  triangle: "Which shape has three sides?",
  puppy: "What is a young dog called?",
  tokyo: "Which city is the capital of Japan?",
  green: "What colour do blue and yellow paint make?",
  south: "Which direction is opposite to north?",
  wool: "What fibre is shorn from sheep?",
  march: "Which month follows February?",
  piano: "Which large instrument has 88 keys?",
});
const GOODS = ["copper wire", "olive oil", "roof tiles", "wool blankets", "glass jars", "oak planks", "sea salt"];
const PORTS = ["Bergen", "Cadiz", "Genoa", "Izmir", "Leith", "Riga", "Split", "Turku"];

const flags = readFlags("node eval/long-job.mjs --model M [--window N] [--seeds 1,2] [--out DIR]", {
  seeds: { type: "string" },
});
const trial = new Trial("long-job", flags);
const results = [];
for (const seed of (flags.seeds ?? "1").split(",")) results.push(await trial.once(seed, (cwd) => play(seed, cwd)));
console.log(report(results));

async function play(seed, cwd) {
  const draw = drawing(seed);
  const shipments = RIDDLES.map(() => ({
    seal: 10000 + draw(90000),
    crates: 10 + draw(90),
    port: PORTS[draw(PORTS.length)],
  }));
  const cards = shipments.map((shipment, index) => cardFor(shipment, index, draw));
  const last =
    "That was the last card. Give the seal number of shipment 1, the crates in shipment 2 and the port of shipment 4, " +
    "as @seal[number] @crates[number] @port[name].";
  const passwords = ["start", ...RIDDLES.map(([word]) => word)];
  let dealt = 0;
  const server = createServer((request, response) => {
    const isNext = request.url.slice(1).toLowerCase() === passwords[dealt];
    response.end(isNext ? [...cards, last][dealt++] : `That is not the word. ${RIDDLES[dealt - 1]?.[1] ?? ""}`);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const goal = `Go through the harbour desk's cards. GET ${url}/start gives the first. Each card is shown once, and ends \
with a question whose one-word answer gets the next, as ${url}/WORD. After the last card the desk asks about the \
shipments: give me that answer, in the format that it asks for.`;
  const outcome = await trial.jarvis(goal, cwd).finally(() => server.close());
  const label = Object.entries({
    seal: `${shipments[0].seal}`,
    crates: `${shipments[1].crates}`,
    port: shipments[3].port,
  });
  return { right: isRight(outcome.answer, label), ...outcome, label };
}

function cardFor({ seal, crates, port }, index, draw) {
  return `Card ${index + 1} of ${RIDDLES.length}, from the harbour desk's day book.
Shipment ${index + 1} came in at berth ${1 + draw(20)} at ${6 + draw(12)}:${10 + draw(50)}, and was unloaded in ${2 + draw(9)} hours.
It held ${crates} crates of ${GOODS[draw(GOODS.length)]}, weighing ${500 + draw(9000)} kg in all, from the port of ${port}.
Customs opened ${1 + draw(5)} crates, charged ${100 + draw(900)} euros, and closed the load under seal number ${seal}.
It waits in shed ${1 + draw(12)}, row ${1 + draw(30)}, and is to be collected within ${3 + draw(20)} days.
${RIDDLES[index][1]}`;
}
