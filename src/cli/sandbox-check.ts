import { randomUUID } from "node:crypto";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { oneLine } from "../common/clip.ts";
import { shellQuote } from "../common/shell-quote.ts";
import type { Interpreter } from "../interpreter/interpreter.ts";
import type { Finding } from "./finding.ts";

const WRITE = `import os, pathlib\n_ = pathlib.Path(os.environ["TMPDIR"], "trial").write_text("written")`;

/** Python writes a file, and the shell reads it and then tries to write in Jarvis's home folder. */
export async function trySandbox(interpreter: Interpreter, home: string): Promise<Finding> {
  const topic = "sandbox";
  const forbidden = join(home, `trial-${randomUUID()}`);
  const python = await interpreter.run("python", WRITE);
  const shell = await interpreter.run("shell", `cat "$TMPDIR/trial"; touch ${shellQuote(forbidden)}`);
  const hasEscaped = existsSync(forbidden);
  rmSync(forbidden, { force: true });
  if (!python.ok || !shell.output.startsWith("written")) {
    const { output, notices } = python.ok ? shell : python;
    return { topic, verdict: "FIX", detail: `a snippet failed: ${oneLine([output, ...notices].join(" "), 400)}` };
  }
  if (!hasEscaped)
    return { topic, verdict: "ok", detail: "Python and shell snippets ran, and a write outside was refused" };
  const verdict = interpreter.sandboxed ? "FIX" : "warning";
  return { topic, verdict, detail: "Python and shell snippets ran, and could write outside the working folder" };
}
