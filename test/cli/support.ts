import { execSync } from "node:child_process";
import { coderJob, commands, shell } from "../support/replies.ts";

export const sh = ({ cwd, env }, script) => execSync(script, { cwd, env, encoding: "utf8", stdio: "pipe" });
export const job = (...scripts) =>
  coderJob(...scripts.map((script) => (typeof script === "string" ? commands(shell(script)) : script)));

export const NO_PROVIDERS = { OPENAI_API_KEY: "", OPENAI_BASE_URL: "", ANTHROPIC_API_KEY: "", ANTHROPIC_BASE_URL: "" };
