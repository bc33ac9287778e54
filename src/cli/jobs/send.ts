import { jarvisHome } from "../../common/home.ts";
import { findJob } from "../../jobs/definition/job-folder.ts";
import { describePeriod } from "../../jobs/outcome.ts";
import { inTurn } from "../../jobs/run/run-job.ts";
import { sendUnsent } from "../../jobs/run/send.ts";
import { EXIT } from "../exit-codes.ts";
import { interruptibly, occasionOf, tell, tellOutcome } from "./telling.ts";

export async function send(name: string, { json }: { json?: boolean }): Promise<void> {
  const folder = findJob(jarvisHome(process.env), name);
  await interruptibly(async (signal) => {
    const occasion = await occasionOf({}, signal);
    const outcomes = await inTurn(folder, occasion, () => sendUnsent(folder, occasion));
    for (const outcome of outcomes) {
      if (!json) tell(`${describePeriod(outcome.period)}: ${outcome.status}`);
      tellOutcome(outcome, { json });
    }
    if (outcomes.length === 0) tell("Nothing is unsent.");
    process.exitCode = outcomes.some(({ status }) => status !== "done") ? EXIT.failed : EXIT.done;
  });
}
