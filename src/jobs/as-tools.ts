import { asText } from "../common/as-text.ts";
import { UsageError } from "../common/errors.ts";
import { say } from "../common/templates.ts";
import { runJob } from "./api.ts";
import { settableIn } from "./definition/arguments.ts";
import { readJob } from "./definition/job-file.ts";
import { listJobs } from "./definition/job-folder.ts";
import { describeFinding } from "./outcome.ts";

interface JobTool {
  name: string;
  description: string;
  inputSchema: { type: "object"; properties: Record<string, { type: string; description: string }> };
  call(args: Record<string, unknown>, signal: AbortSignal): Promise<{ ok: boolean; texts: string[] }>;
}

/** Each job as a tool for another agent. Only a person can accept or repair one, so those are not offered. */
export function jobTools(home: string): JobTool[] {
  return listJobs(home).flatMap((folder) => {
    try {
      const job = readJob(folder);
      const property = (name: string) => [
        name,
        { type: "string", description: `By default: ${asText(job.set[name] ?? job.arguments[name])}` },
      ];
      return {
        name: `job_${folder.name}`,
        description: say("protocols.job_tool", { name: folder.name, function: job.function, folder: job.folder }),
        inputSchema: { type: "object" as const, properties: Object.fromEntries(settableIn(job).map(property)) },
        call: (args: Record<string, unknown>, signal: AbortSignal) => callJob(home, folder.name, args, signal),
      };
    } catch (error) {
      // A slip in one job.yaml costs only that job.
      if (error instanceof UsageError) return [];
      throw error;
    }
  });
}

async function callJob(
  home: string,
  name: string,
  args: Record<string, unknown>,
  signal: AbortSignal,
): Promise<{ ok: boolean; texts: string[] }> {
  const set = Object.fromEntries(Object.entries(args).map(([key, value]) => [key, asText(value)]));
  const outcome = await runJob(name, { home, set, signal });
  const { status, answer, findings } = outcome;
  const text =
    (status === "done" ? answer : null) ??
    say("protocols.job_stopped", { status, findings: findings.map(describeFinding).join("\n") });
  return { ok: status === "done", texts: [text, JSON.stringify(outcome)] };
}
