import { appendFileSync, cpSync, mkdtempSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "yaml";
import { assetPath } from "../common/assets.ts";
import { jarvis } from "../flows/bosses.ts";
import type { User } from "../flows/user.ts";
import type { Model } from "../gateway/model.ts";
import { textOf } from "../gateway/model.ts";
import { OpenLibrary } from "../run/open-library.ts";
import { run } from "../run/run.ts";
import { scriptedModel } from "../testing.ts";
import { drive } from "./drive.ts";
import { EXIT } from "./exit-codes.ts";
import { add } from "./jobs/add.ts";
import { runNamed } from "./jobs/run.ts";
import { tell, WATCHING } from "./lib/shared.ts";
import { type RunFlags, toRunOptions } from "./run-flags.ts";

interface Recording {
  goal: string;
  /** The line that the user adds to the plan. */
  edit: string;
  replies: Record<string, object[]>;
}

/** A goal, an edited plan, a job, the next month for free, and a bad file held. */
export async function runDemo(flags: RunFlags): Promise<void> {
  const { goal, edit, replies }: Recording = parse(readFileSync(assetPath("demo/recording.yaml"), "utf8"));
  const folder = await moveToOwnFolder(flags);
  tell(`The model's replies are recorded. Everything else is real, and happens in ${folder}`);

  tell(`\n$ jarvis "${goal}"`);
  const model = recorded(scriptedModel(replies));
  const { status } = await drive(flags, (options) =>
    run(jarvis, goal, { ...options, model, review: "plan", user: editing(edit) }),
  );
  if (status !== "done") return;

  const month = (month: string) => () => runNamed("spend", { ...flags, set: { month } });
  const steps = [
    ["add spend", "prove the function, and keep it as a job", () => add("spend", flags), EXIT.done],
    ["run spend --set month=2026-04", "next month needs no model", month("2026-04"), EXIT.done],
    ["run spend --set month=2026-05", "this file came in cents", month("2026-05"), EXIT.held],
  ] as const;
  for (const [command, remark, work, expected] of steps) {
    tell(`\n$ jarvis jobs ${command}   # ${remark}`);
    await work();
    if (process.exitCode === expected) continue;
    process.exitCode ||= EXIT.failed;
    return;
  }
  process.exitCode = EXIT.done;
  tell('\nThat is the demo. For work of your own: jarvis "your goal"');
}

/** With a home of its own, the demo leaves no run, function or job among the user's. It borrows only their Python. */
async function moveToOwnFolder(flags: RunFlags): Promise<string> {
  const opened = await OpenLibrary.open(toRunOptions(flags));
  try {
    const interpreter = await opened.interpreter();
    await interpreter.runPython(["-c", ""], WATCHING);
    process.env.JARVIS_PYTHON = interpreter.environment.python;
  } finally {
    await opened.close();
  }
  const folder = mkdtempSync(join(tmpdir(), "jarvis-demo-"));
  cpSync(assetPath("demo"), join(folder, "money"), { recursive: true, filter: (path) => !path.endsWith(".yaml") });
  process.env.JARVIS_HOME = join(folder, "home");
  process.chdir(join(folder, "money"));
  return folder;
}

function editing(line: string): User {
  return {
    async ask(question) {
      if (question.kind === "plan") appendFileSync(question.file, `- ${line}\n`);
      return { action: "accept" };
    },
  };
}

/** A recording must not go on to claim success after a real step has failed. */
function recorded(script: Model): Model {
  return {
    id: "recorded replies",
    async chat(request) {
      const reply = await script.chat(request);
      if (!/^\d+\. \w+: failed$/m.test(request.messages.slice(-1).map(textOf).join(""))) return reply;
      const reason = "A step failed, and recorded replies cannot adapt. `jarvis doctor` may say why.";
      return { ...reply, content: JSON.stringify({ commands: [{ command: "give_up", args: { reason } }] }) };
    },
  };
}
