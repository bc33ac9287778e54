export { UsageError } from "./common/errors.ts";
export type { Boss, Branch, BranchContext } from "./flows/api.ts";
export { boss, extend } from "./flows/boss.ts";
export { coder, extendLibrary, jarvis } from "./flows/bosses.ts";
export { branch } from "./flows/branch.ts";
export type { RunEvent, RunResult } from "./flows/events.ts";
export type { RunOptions } from "./flows/run/options.ts";
export { type Run, resume, run } from "./flows/run/run.ts";
export type { Answer, Question, User } from "./flows/user.ts";
