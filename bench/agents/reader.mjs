import { boss, branch } from "../../dist/index.js";
import { z } from "../../node_modules/zod/index.js";
import { DESCRIPTION, readPage } from "./tool.mjs";

const read = branch({
  name: "read",
  description: DESCRIPTION,
  args: z.object({ page: z.number() }),
  run: ({ page }) => readPage(page),
});

export const reader = boss({ name: "reader", role: "You read reports.", branches: [read] });
