import { existsSync } from "node:fs";
import { jarvisHome } from "../common/home.ts";
import type { RunEvent } from "../flows/events.ts";
import { JobFolder, jobsFolder } from "../jobs/definition/job-folder.ts";

const COMES_BACK =
  /\b((every|each|next) (day|morning|night|week|month|quarter|year|time|\w+day)|daily|nightly|weekly|monthly|quarterly|yearly|recurring|regularly|comes back)\b/i;
const MOST_TROUBLES = 3;

/** One line for the start of an interactive run, if a job needs attention. */
export async function tellOfJobTroubles(): Promise<void> {
  const home = jarvisHome(process.env);
  if (!existsSync(jobsFolder(home))) return;
  const troubles = (await import("../jobs/attention.ts")).troublesIn(home);
  const more = troubles.length > MOST_TROUBLES ? " And more." : "";
  if (troubles.length > 0) console.error(`${troubles.slice(0, MOST_TROUBLES).join(" ")}${more} See \`jarvis jobs\`.`);
}

/** Follows a run's events, to end with the command that makes it a job where that is likely to be wanted. */
export class JobOffer {
  #saved?: string;
  #hasRunCode = false;
  #command?: string;

  constructor(private readonly goal: string) {}

  apply(event: RunEvent): void {
    if (event.type === "function.saved") this.#saved = event.name;
    if (event.type === "code.ran") this.#hasRunCode = true;
    if (event.type !== "run.finished" || event.status !== "done" || !this.#hasRunCode) return;
    if (this.#saved || COMES_BACK.test(this.goal))
      this.#command = `jarvis jobs add ${this.#freeName()} --from ${event.run}`;
  }

  tell(): void {
    if (this.#command) console.error(`To repeat it with no model, and with checks: ${this.#command}`);
  }

  #freeName(): string {
    const base = this.#saved?.slice(0, 40) ?? "report";
    for (let number = 1; ; number++) {
      const name = number === 1 ? base : `${base}-${number}`;
      if (!new JobFolder(jarvisHome(process.env), name).exists) return name;
    }
  }
}
