import { assetPath } from "../../common/assets.ts";
import { askPython } from "../../interpreter/python.ts";

/** As runtime/job/stage/plan.py has them. A stamp is a size, a time in nanoseconds and a mode. */
export interface Change {
  kind: "file" | "folder" | "remove" | "touch" | "rows";
  path: string;
  staged: string | null;
  before: Stamp | null;
  after: Stamp | null;
}

type Stamp = [size: number, modified: number, mode: number];

export interface Obstacle {
  path: string;
  cause: "changed" | "open" | "database" | "guarded" | "read-only";
}

export interface Plan {
  changes: Change[];
  obstacles: Obstacle[];
}

interface Steps {
  copy: [{ stage: string; written: string[] | null }, { lent?: string[]; excess?: string }];
  index: [{ stage: string }, object];
  plan: [{ stage: string }, Plan];
  commit: [{ stage: string; slot: string; parent: number }, Plan];
  finish: [{ slot: string }, object];
}

/** The file system refused, as when the disk is full. */
export class StageFault extends Error {}

/** Runs a step of runtime/job/stage/main.py, outside the sandbox. */
export async function stageStep<Step extends keyof Steps>(
  python: string,
  step: Step,
  request: Steps[Step][0],
): Promise<Steps[Step][1]> {
  const command = [python, "-I", "-S", "-B", "-X", "utf8", assetPath("runtime/job_stage.py")];
  const launcher = { cwd: "/", env: { PATH: "/usr/sbin:/usr/bin:/bin" } };
  const answer = await askPython<Steps[Step][1] & { error?: string }>(launcher, command, { step, ...request });
  if (answer.error) throw new StageFault(answer.error);
  return answer;
}

export function isFolder(stamp: Stamp | null): boolean {
  return stamp !== null && (stamp[2] & 0o170000) === 0o040000;
}
