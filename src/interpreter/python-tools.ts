import { randomUUID } from "node:crypto";
import { closeSync, constants, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { assetPath } from "../common/assets.ts";
import { ifPresent } from "../common/errors.ts";

/** Enough of an interpreter to read sources with. */
export interface SourceReader {
  askScript<Answer>(script: string, input: unknown): Promise<Answer>;
}

/** The sandboxed Python that the library is handed. */
export interface Python extends SourceReader {
  /** A folder that code can write to. */
  readonly scratch: string;
  runPython(args: string[], watching?: Watching): Promise<Ran>;
  install(requirements: string[], watching?: Watching): Promise<Ran>;
}

export interface Watching {
  signal?: AbortSignal;
  onOutput?: (tail: string) => void;
  onWait?: (reason: string) => void;
  onWarning?: (warning: string) => void;
}

interface Ran {
  ok: boolean;
  output: string;
  notices: string[];
}

/** Runs a script from runtime/library_tools. There is no answer if it died or was stopped. */
export async function runTool<Answer>(
  python: Python,
  tool: string,
  request: object,
  watching?: Watching,
): Promise<{ answer?: Answer; output: string }> {
  const folder = mkdtempSync(join(tmpdir(), "jarvis-request-"));
  const [requestFile, replyFile] = [join(folder, "request.json"), join(python.scratch, `${randomUUID()}.json`)];
  try {
    writeFileSync(requestFile, JSON.stringify(request));
    const script = assetPath("runtime/library_tools", `${tool}.py`);
    const { ok, output, notices } = await python.runPython([script, requestFile, replyFile], watching);
    const answer = ok ? ifPresent(() => readReply<Answer>(replyFile)) : undefined;
    return { answer, output: [output.trimEnd(), ...notices].filter(Boolean).join("\n") };
  } finally {
    for (const path of [folder, replyFile]) rmSync(path, { recursive: true, force: true });
  }
}

/** Sandboxed code wrote it, so it must not be a link to something that the sandbox hides. */
export function readReply<Answer>(file: string): Answer {
  const descriptor = openSync(file, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    return JSON.parse(readFileSync(descriptor, "utf8"));
  } finally {
    closeSync(descriptor);
  }
}
