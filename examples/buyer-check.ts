import assert from "node:assert/strict";
import { run } from "jarvis-flows";
import { scriptedModel, scriptedUser, tempHome } from "jarvis-flows/testing";
import buyer from "./buyer.js";

const model = scriptedModel({
  buyer_plan: [{ steps: ["Check the tea"], commands: [{ command: "stock", args: { sku: "tea" } }] }],
  buyer_commands: [{ commands: [{ command: "finish", args: { summary: "Order 8 more." } }] }],
});
const user = scriptedUser([{ action: "accept" }, { action: "accept" }]);

const { summary } = await run(buyer, "Keep 20 of everything.", { model, user, home: tempHome(), sandbox: "off" });

assert.equal(summary, "Order 8 more.");
assert.match(JSON.stringify(model.requests[1]), /stock: ok\\n<data>\\n12/);
model.assertDone();
