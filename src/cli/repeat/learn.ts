import { clip } from "../../common/clip.ts";
import { render } from "../../common/templates.ts";
import { extendLibrary } from "../../flows/bosses.ts";
import { readPastRun } from "../../run/repeat/past-run.ts";
import { run } from "../../run/run.ts";
import { drive } from "../drive.ts";
import { EXIT } from "../exit-codes.ts";
import { tell } from "../lib/shared.ts";
import { type RunFlags, toRunOptions } from "../run-flags.ts";

/** With the words around them, these fit the goal of a model with an 8,192-token context. */
const GOAL_BYTES = 1200;
const CODE_BYTES = 5500;

/** A run of its own, in which ExtendLibrary is shown the job's goal and the code that worked. */
export async function learnRun(id: string | undefined, flags: RunFlags): Promise<void> {
  const past = readPastRun(id, toRunOptions(flags));
  const code = past.snippets.map(({ language, code }) => `# ${language}\n${code.trim()}`).join("\n\n");
  const goal = render("prompts/learn.hbs", { goal: clip(past.goal, GOAL_BYTES), code: clip(code, CODE_BYTES) });
  const { model, config, library, cwd, sandbox, network } = past.options;
  const saved: string[] = [];
  const { status } = await drive(flags, (options) =>
    run(extendLibrary, goal, {
      ...options,
      ...{ config, library, cwd, sandbox, network },
      model: options.model ?? (process.env.JARVIS_MODEL || model),
      onEvent(event) {
        if (event.type === "function.saved") saved.push(event.name);
        options.onEvent?.(event);
      },
    }),
  );
  for (const name of new Set(saved)) tell(`To use it with no model: jarvis lib run ${name} --help`);
  if (status === "done" && saved.length === 0) {
    tell("No function was saved.");
    process.exitCode = EXIT.failed;
  }
}
