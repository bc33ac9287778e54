import { jarvisHome } from "../../common/home.ts";
import { findJob } from "../../jobs/definition/job-folder.ts";
import { queueRefusedNotices, sendNotices } from "../../jobs/delivery/outbox.ts";
import { describePeriod } from "../../jobs/outcome.ts";
import { inTurn } from "../../jobs/run/run-job.ts";
import { sendUndelivered, sendUnsent } from "../../jobs/run/send.ts";
import { undelivered } from "../../jobs/store/deliveries.ts";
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
    const lines = await inTurn(folder, occasion, () => sendUndelivered(folder, { ...occasion, isAsked: true }));
    for (const line of lines) tell(line);
    const notices = queueRefusedNotices(folder);
    const warnings: string[] = [];
    await sendNotices(folder.home, process.env, (warning) => warnings.push(warning));
    for (const warning of warnings) tell(warning);
    if (notices > 0 && warnings.length === 0) tell("The notices that were refused have gone.");
    const isLeft = warnings.length + undelivered(folder).length > 0;
    if (outcomes.length + lines.length + notices === 0 && !isLeft) tell("Nothing is unsent.");
    process.exitCode = isLeft || outcomes.some(({ status }) => status !== "done") ? EXIT.failed : EXIT.done;
  });
}
