import { boss, branch, coder } from "jarvis-flows";
import { z } from "zod";

const warehouse = new Map([["tea", 12]]);

const stock = branch({
  name: "stock",
  description: "Units in stock for a product.",
  args: z.object({ sku: z.string() }),
  run: ({ sku }) => warehouse.get(sku) ?? 0,
});

export default boss({ name: "buyer", role: "You plan next month's orders.", branches: [stock, coder] });
