import { boss, coder, run } from "jarvis-flows";
import { z } from "zod";

const Finding = z.object({ column: z.string(), missing: z.int().nonnegative() });

const inspector = boss({
  name: "inspector",
  role: "You count the missing values in one table.",
  branches: [coder],
  result: z.array(Finding),
});

const auditor = boss({
  name: "auditor",
  role: "You have each table inspected, and judge whether the data can be used.",
  branches: [inspector],
  result: z.object({ usable: z.boolean(), worst: Finding.optional() }),
});

const audit = run(auditor, "Audit the CSV files in this folder.", { maxCost: 0.5 });
for await (const event of audit) {
  if (event.type === "boss.started") console.error(`${event.path}: ${event.goal}`);
}

const { summary, result } = await audit;
console.log(result?.worst ? `${result.worst.column} lacks ${result.worst.missing} values` : summary);
