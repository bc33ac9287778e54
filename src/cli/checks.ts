import { existsSync } from "node:fs";
import { packageVersion } from "../common/assets.ts";
import { messageOf } from "../common/errors.ts";
import { makeHome } from "../common/home.ts";
import { which } from "../common/which.ts";
import { venvHint } from "../interpreter/hints.ts";
import { Interpreter } from "../interpreter/interpreter.ts";
import { troublesIn } from "../jobs/attention.ts";
import { Models } from "../run/models.ts";
import type { RunOptions } from "../run/options.ts";
import { resolveSettings, type Settings } from "../run/settings.ts";
import type { Finding } from "./finding.ts";
import { trySandbox } from "./sandbox-check.ts";

const DESCRIBE_PYTHON = `
import importlib.util, platform, sys
print(platform.python_version(), "at", sys.executable)
sys.exit(importlib.util.find_spec("pytest") is None)`;

/** Tries each part as a run would use it. Only `isLive` calls a model. No finding holds a secret. */
export async function* examine(options: RunOptions, isLive = false): AsyncGenerator<Finding> {
  const settings = await resolveSettings(options);
  for await (const finding of findings(settings, isLive))
    yield { ...finding, detail: settings.secrets.mask(finding.detail) };
}

async function* findings(settings: Settings, isLive: boolean): AsyncGenerator<Finding> {
  const system = `Node ${process.versions.node}, ${process.platform} ${process.arch}`;
  if (isLive) yield { topic: "jarvis", verdict: "note", detail: `${packageVersion()} on ${system}` };
  const { file, warnings } = settings.config;
  yield { topic: "config", verdict: "ok", detail: existsSync(file) ? file : `none at ${file}, so the defaults hold` };
  for (const detail of warnings) yield { topic: "config", verdict: "warning", detail };
  yield* checkModels(settings, isLive);
  yield which("git", settings.env)
    ? { topic: "undo", verdict: "ok", detail: "git is installed" }
    : { topic: "undo", verdict: "warning", detail: "Runs cannot be undone. Install git." };
  for (const detail of troublesIn(settings.home)) yield { topic: "jobs", verdict: "warning", detail };
  try {
    yield* checkInterpreter(settings, isLive);
  } catch (error) {
    yield { topic: /sandbox/i.test(messageOf(error)) ? "sandbox" : "python", verdict: "FIX", detail: messageOf(error) };
  }
}

async function* checkModels(settings: Settings, isLive: boolean): AsyncGenerator<Finding> {
  let models: Models | undefined;
  try {
    models = await Models.open(settings);
    const { main, reason } = models;
    const detail = `${main.id}${reason ? `, since ${reason}` : ""}${isLive ? "" : " (not called)"}`;
    yield { topic: "models", verdict: "ok", detail };
    if (isLive) yield* (await import("./live-checks.ts")).tryModels(models, settings);
  } catch (error) {
    yield { topic: "models", verdict: "FIX", detail: messageOf(error) };
  } finally {
    await models?.close();
  }
}

async function* checkInterpreter(settings: Settings, isLive: boolean): AsyncGenerator<Finding> {
  makeHome(settings.home);
  const interpreter = await Interpreter.open(settings.interpreter);
  try {
    yield interpreter.sandboxed
      ? { topic: "sandbox", verdict: "ok", detail: "code can write only to the working folder" }
      : {
          topic: "sandbox",
          verdict: "warning",
          detail: interpreter.sandboxProblem ?? "It is off. Drop --sandbox off.",
        };
    const warnings = venvHint(settings.interpreter);
    const { ok, output } = await interpreter.runPython(["-c", DESCRIBE_PYTHON], {
      onWait: (reason) => console.error(`Waiting: ${reason}`),
      onWarning: (warning) => warnings.push(warning),
    });
    const fix = "pytest is missing, so no function can be saved. Install it into that Python.";
    yield { topic: "python", verdict: ok ? "ok" : "FIX", detail: ok ? output.trim() : `${output.trim()}: ${fix}` };
    for (const detail of warnings) yield { topic: "python", verdict: "warning", detail };
    if (isLive) yield await trySandbox(interpreter, settings.home);
  } finally {
    await interpreter.close();
  }
}
