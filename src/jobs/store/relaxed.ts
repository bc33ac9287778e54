import { RELAXED_BY } from "../definition/job-file.ts";
import type { Finding } from "../outcome.ts";
import type { Entry } from "./entry.ts";

/** The accepted findings that the rules now take as usual. `examples` are the runs whose examples count, newest first. */
export function relaxedBy(examples: Entry[]): { run: Entry; finding: Finding }[] {
  const accepted = examples.flatMap((run) =>
    run.how === "accepted" ? run.findings.map((finding) => ({ run, finding })) : [],
  );
  return accepted.filter(({ run, finding: { kind } }) => {
    const isRepeated = accepted.some((other) => other.run !== run && other.finding.kind === kind);
    return { once: true, twice: isRepeated, nearest: run === examples[0], never: false }[RELAXED_BY[kind] ?? "never"];
  });
}
