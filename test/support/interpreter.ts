import { onTestFinished } from "vitest";
import { Interpreter } from "../../src/interpreter/interpreter.ts";
import { resolveSettings } from "../../src/run/settings.ts";
import { makeWorld } from "./world.ts";

/** An interpreter as a run with these options would have it. `text` is the output and the notices together. */
export async function openInterpreter(options = {}, world = makeWorld()) {
  const settings = await resolveSettings({ cwd: world.cwd, env: world.env, ...options });
  const interpreter = await Interpreter.open(settings.interpreter);
  onTestFinished(() => interpreter.close());
  const run = (language) => async (code, runOptions) => {
    const execution = await interpreter.run(language, code, runOptions);
    return { ...execution, text: [execution.output, ...execution.notices].join("\n") };
  };
  return { world, interpreter, python: run("python"), shell: run("shell") };
}
