// 10,000 calls, 50 at a time, to three deployments: one dead, one failing 30% of calls, one sound. All settings are the defaults.
import { openGateway } from "../dist/gateway.js";
import { printTable } from "./support/measure.mjs";
import { startUpstream, TEXT } from "./support/upstream.mjs";

const [CALLS, AT_ONCE] = [10_000, 50];
const url = await startUpstream();
const attempts = { dead: 0, flaky: 0, quick: 0 };
const model_list = Object.keys(attempts).map((id) => ({
  model_name: "m",
  litellm_params: { model: "openai/gpt-5.4", api_base: `${url}/${id}`, api_key: "dummy" },
  model_info: { id },
}));
const gateway = await openGateway({ config: { model_list }, env: {} });
const onAttempt = ({ deployment }) => attempts[deployment]++;

let [started, answered] = [0, 0];
async function caller() {
  while (started++ < CALLS) {
    const reply = await gateway
      .chat({ model: "m", messages: [{ role: "user", content: "Hello" }] }, { onAttempt })
      .catch(console.error);
    if (reply?.content === TEXT) answered += 1;
  }
}
await Promise.all(Array.from({ length: AT_ONCE }, caller));
await gateway.close();

printTable(
  ["calls", "lost", "attempts on the dead one", "on the flaky one", "on the sound one"],
  [[CALLS, CALLS - answered, ...Object.values(attempts)].map(String)],
);
process.exitCode = answered === CALLS ? 0 : 1;
