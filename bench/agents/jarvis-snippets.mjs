// Runs Coder on the mock's snippets. With "unsaved" it runs as a task of a batch does, which saves no variables.
import { coder, run } from "../../dist/index.js";

const isOneOff = process.argv[2] === "unsaved";
const { status, summary } = await run(coder, "Work.", { plan: ["Work"], maxSteps: 1000, isOneOff });
if (status !== "done") throw new Error(summary);
