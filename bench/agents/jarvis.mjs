import { boss, branch, resume, run } from "../../dist/index.js";
import { z } from "../../node_modules/zod/index.js";
import { DESCRIPTION, GOAL, readPage } from "./tool.mjs";

const read = branch({
  name: "read",
  description: DESCRIPTION,
  args: z.object({ page: z.number() }),
  run: ({ page }) => readPage(page),
});
const reader = boss({ name: "reader", role: "You read reports.", branches: [read] });

const [id] = process.argv.slice(2);
const running = id ? resume(reader, id) : run(reader, GOAL, { maxSteps: 10_000 });
const { status, summary } = await running;
if (status !== "done") throw new Error(summary);
console.log(running.id);
