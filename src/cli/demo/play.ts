import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { assetPath } from "../../common/assets.ts";
import { jarvisHome } from "../../common/home.ts";
import { jarvis } from "../../flows/bosses.ts";
import type { User } from "../../flows/user.ts";
import type { Model } from "../../gateway/model.ts";
import { textOf } from "../../gateway/model.ts";
import { Courier } from "../../jobs/delivery/courier.ts";
import { OpenLibrary } from "../../run/open-library.ts";
import type { RunOptions } from "../../run/options.ts";
import { run } from "../../run/run.ts";
import { scriptedModel } from "../../testing.ts";
import { plainView } from "../../ui/plain-view.ts";
import { drive } from "../drive.ts";
import { EXIT } from "../exit-codes.ts";
import { add } from "../jobs/add.ts";
import { deliver } from "../jobs/deliver.ts";
import { runNamed } from "../jobs/run.ts";
import { tell, WATCHING } from "../lib/shared.ts";
import { type RunFlags, toRunOptions } from "../run-flags.ts";
import { type Facts, startOutside } from "./outside.ts";
import { Screen } from "./screen.ts";

interface Recording extends Facts {
  goal: string;
  /** The line that the user adds to the plan. */
  edit: string;
  /** How the lines start that are shown without --full. */
  shown: string[];
  replies: Record<string, object[]>;
}

export interface DemoFlags extends RunFlags {
  full?: boolean;
}

type Outside = Awaited<ReturnType<typeof startOutside>>;

export async function runDemo(flags: DemoFlags): Promise<void> {
  const recording: Recording = parse(readFileSync(assetPath("demo/recording.yaml"), "utf8"));
  const outside = await startOutside(recording);
  const folder = await moveToOwnFolder(flags, outside);
  tell("The model's replies are recorded. The bank and the mail server run here.");

  const screen = flags.full || flags.json ? undefined : new Screen(recording.shown);
  const story = () => play(recording, outside, flags, screen);
  if (!(await (screen ? screen.during(story) : story()))) {
    if (screen) tell(`\nThe demo stopped. All that it printed:\n${screen.log}`);
    process.exitCode ||= EXIT.failed;
    return;
  }
  process.exitCode = EXIT.done;
  const saved = outside.mails.map((mail, index) => {
    writeFileSync(`mail-${index + 1}.eml`, mail);
    return `mail-${index + 1}.eml`;
  });
  tell(`\nAll that the mail server got: ${saved.join(", ")}`);
  tell(`The files are in ${folder}`);
  tell(`${screen ? "To see every step: jarvis demo --full. " : ""}For work of your own: jarvis "your goal"`);
}

/** False if a step did not end as the story has it. */
async function play(recording: Recording, outside: Outside, flags: RunFlags, screen?: Screen): Promise<boolean> {
  const { goal, edit, replies } = recording;
  tell(`$ jarvis '${goal}'`);
  tell(`# You add a step to its plan: ${edit}`);
  const start = (options: RunOptions) =>
    run(jarvis, goal, { ...options, model: recorded(scriptedModel(replies)), review: "plan", user: editing(edit) });
  const { status } = await (screen
    ? start({ ...toRunOptions(flags), onEvent: plainView(screen) })
    : drive(flags, start));
  if (status !== "done") return false;

  const month = (month: string) => () => runNamed("spend", { ...flags, set: { month } });
  const email = () => deliver("spend", outside.address, { attach: ["spending.xlsx"] });
  const steps = [
    ["add spend", () => add("spend", flags), EXIT.done],
    ["deliver spend mailto://… --attach spending.xlsx", email, EXIT.done],
    ["run spend --set month=2026-04   # only a new payee is judged", month("2026-04"), EXIT.done],
    ["run spend --set month=2026-05   # the bank answers in cents", month("2026-05"), EXIT.held],
  ] as const;
  for (const [command, work, expected] of steps) {
    tell(`\n$ jarvis jobs ${command}`);
    await work();
    if ((process.exitCode ?? EXIT.done) !== expected) return false;
  }
  return true;
}

/** With a home of its own, the demo leaves no run, function or job among the user's. It borrows only their Python. */
async function moveToOwnFolder(flags: RunFlags, outside: Outside): Promise<string> {
  const { env } = process;
  const opened = await OpenLibrary.open(toRunOptions(flags));
  const courier = new Courier({ ...toRunOptions(flags), home: jarvisHome(env), env }, WATCHING);
  try {
    const interpreter = await opened.interpreter();
    await interpreter.runPython(["-c", ""], WATCHING);
    // Nothing can be installed into a borrowed Python, so what sends mail is fetched now.
    await courier.routeTo(outside.address);
    env.JARVIS_PYTHON = interpreter.environment.python;
  } finally {
    await Promise.all([opened.close(), courier.close()]);
  }
  const folder = mkdtempSync(join(tmpdir(), "jarvis-demo-"));
  for (const name of ["home", "money"]) mkdirSync(join(folder, name));
  env.JARVIS_HOME = join(folder, "home");
  env.JARVIS_CONFIG = join(folder, "home", "config.yaml");
  const judge = { model_name: "judge", litellm_params: { model: "hosted_vllm/recorded", api_base: outside.model } };
  writeFileSync(env.JARVIS_CONFIG, stringify({ model_list: [judge], jarvis: { models: { judge: "judge" } } }));
  env.BANK_URL = outside.bank;
  env.NO_PROXY = env.no_proxy = "127.0.0.1";
  process.chdir(join(folder, "money"));
  return process.cwd();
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
