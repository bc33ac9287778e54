import { copyFileSync, mkdtempSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isatty } from "node:tty";
import type { Command } from "commander";
import { assetPath } from "../../common/assets.ts";
import type { Model } from "../../gateway/model.ts";
import { addCodeFlags, type RunFlags } from "../run-flags.ts";

interface Recording {
  goal: string;
  replies: Record<string, object[]>;
}

const SAMPLES = ["march.csv", "april.csv"];

export function addDemo(program: Command): void {
  addCodeFlags(program.command("demo"))
    .description("watch a job and its repeat, with recorded model replies and no key")
    .option("-y, --yes", "accepted for scripts; the demo never asks")
    .option("--json", "events as JSON lines on stdout")
    .action(runDemo);
}

async function runDemo(flags: RunFlags): Promise<void> {
  const [{ drive, canDraw }, { run }, { jarvis }, { scriptedModel }, { default: yaml }] = await Promise.all([
    import("../drive.ts"),
    import("../../run/run.ts"),
    import("../../flows/bosses.ts"),
    import("../../testing.ts"),
    import("yaml"),
  ]);
  const cwd = mkdtempSync(join(tmpdir(), "jarvis-demo-"));
  for (const name of SAMPLES) copyFileSync(assetPath("demo", name), join(cwd, name));
  const library = flags.library ?? join(cwd, "library");
  const say = (text: string) => console.error(isatty(2) ? `\n${text}` : text);
  say(`The model's replies in this demo are recorded. The flows, the code and its tests are real, and run in ${cwd}`);

  for (const { goal, replies } of yaml.parse(readFileSync(assetPath("demo/recordings.yaml"), "utf8")) as Recording[]) {
    console.error(canDraw(flags) ? "" : `$ jarvis "${goal}"`);
    const model = recorded(scriptedModel(replies));
    const { status } = await drive({ ...flags, yes: true }, (options) =>
      run(jarvis, goal, { ...options, model, cwd, library }),
    );
    if (status !== "done") return;
  }
  say(`The second run reused the function that the first saved in ${library}. For a job of your own: jarvis "goal"`);
}

/** A recording must not go on to claim success after a real step has failed. */
function recorded(script: Model): Model {
  return {
    id: "recorded replies",
    async chat(request) {
      const reply = await script.chat(request);
      if (!/^\d+\. \w+: failed$/m.test(String(request.messages.at(-1)?.content))) return reply;
      const reason = "A step failed, and recorded replies cannot adapt. `jarvis doctor` may say why.";
      return { ...reply, content: JSON.stringify({ commands: [{ command: "give_up", args: { reason } }] }) };
    },
  };
}
