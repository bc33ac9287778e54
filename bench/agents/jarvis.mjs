import { resume, run } from "../../dist/index.js";
import { reader } from "./reader.mjs";
import { GOAL } from "./tool.mjs";

const [id] = process.argv.slice(2);
const running = id ? resume(reader, id) : run(reader, GOAL, { maxSteps: 10_000 });
const { status, summary } = await running;
if (status !== "done") throw new Error(summary);
console.log(running.id);
