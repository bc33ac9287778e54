import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { Document, isMap, isScalar, parseDocument, visit } from "yaml";
import * as z from "zod";
import { assetPath } from "../../common/assets.ts";
import { UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { readTextFile } from "../../common/text-file.ts";
import { readSource } from "../../gateway/config/source.ts";
import type { JobFolder } from "./job-folder.ts";

/** Each rule, with what it takes for an accepted finding to count as usual. */
export const RELAXED_BY: Record<string, "once" | "twice" | "nearest" | "never"> = JSON.parse(
  readFileSync(assetPath("runtime/job/rules/names.json"), "utf8"),
);
const RULES = Object.keys(RELAXED_BY);

const yesOrNo = z.union([z.boolean(), z.stringbool()], "give true or false");
const values = z.record(z.string(), z.union([z.string(), z.number(), z.boolean()]).transform(String));
const list = z.union([z.array(z.string()), z.string().transform((only) => [only])], "give a list, such as [a, b]");

const DURATION = /^(\d+(?:\.\d+)?) ?([mhdw])$/;
const MINUTES_IN = { m: 1, h: 60, d: 1440, w: 10_080 };

const Schedule = z.strictObject({ cron: z.string(), tz: z.string().optional(), set: values.default({}) });

const Deliver = z.strictObject({ to: z.string(), subject: z.string().optional(), attach: list.optional() });

const JobFile = z.strictObject({
  version: z.literal(1, "this Jarvis reads only version 1"),
  function: z.string(),
  folder: z.string(),
  arguments: z.record(z.string(), z.unknown()).default({}),
  set: values.default({}),
  answer: z.string().optional(),
  checks: z.strictObject(Object.fromEntries(RULES.map((rule) => [rule, yesOrNo.optional()]))).default({}),
  network: z.union([z.literal("marked"), yesOrNo], "give marked, true or false").default(true),
  state: list.optional(),
  max_memory: z.string("give a size, such as 4G").optional(),
  sandbox: z.enum(["on", "auto", "off"]).default("auto"),
  allow_write: list.default([]),
  allow_socket: list.optional(),
  protect: list.default([]),
  timeout: z.number().positive().optional(),
  max_cost: z.number().nonnegative().optional(),
  pass_env: list.default([]),
  env_file: z.string().optional(),
  library: z.string().optional(),
  config: z.string().optional(),
  schedule: Schedule.optional(),
  on_arrival: yesOrNo.optional(),
  wait: z.string("give a time such as 3d or 12h").regex(DURATION, "give a time such as 3d or 12h").optional(),
  catch_up: z.enum(["latest", "all"]).default("latest"),
  deliver: z.array(Deliver, "give a list, each with `to: ADDRESS`").optional(),
  notify: z.enum(["trouble", "always"]).default("trouble"),
  ping: z.url({ protocol: /^https?$/ }).optional(),
});

export type Job = z.infer<typeof JobFile>;
export type Schedule = z.infer<typeof Schedule>;

const HEADING = ` A job of Jarvis. Edit freely. \`jarvis jobs run NAME\` tries it, and docs/jobs.md lists the settings.`;

/** A slip is an error that names its line, since a setting that was ignored could let a wrong run through. */
export function readJob({ file }: JobFolder): Job {
  return withFullPaths(readJobFile(file));
}

/** With its paths as they are written. */
export function readJobFile(file: string): Job {
  const source = readSource(file);
  const { data, error } = JobFile.safeParse(withoutBlanks(documentOf(file)), { reportInput: true });
  if (data) return data;
  const issue = error.issues.find(({ code }) => code === "unrecognized_keys") ?? error.issues[0];
  const path = issue?.path.map(String) ?? [];
  if (issue?.code !== "unrecognized_keys") {
    const problem = issue?.input === undefined ? "this is required" : issue.message.replace(/^Invalid input: /, "");
    throw new UsageError(`${source.locate(path)}: ${problem}.`);
  }
  const [key = ""] = issue.keys;
  const known =
    path[0] === "checks" ? RULES : Object.keys((path[0] === "deliver" ? Deliver : path[0] ? Schedule : JobFile).shape);
  throw new UsageError(`${source.locate([...path, key])} is not a setting.${didYouMean(key, known)}`);
}

/** How long a scheduled run waits for its input, in milliseconds. */
export function patienceOf({ wait = "3d" }: Job): number {
  const [, count, unit] = DURATION.exec(wait) ?? [];
  return Number(count) * MINUTES_IN[unit as keyof typeof MINUTES_IN] * 60_000;
}

export function makeJob(settings: Omit<z.input<typeof JobFile>, "version">): Job {
  return JobFile.parse({ version: 1, ...settings });
}

export function jobText(job: Job): string {
  const document = new Document(job);
  document.commentBefore = HEADING;
  return document.toString({ lineWidth: 0 });
}

/** Sets or removes settings, and keeps the user's comments and layout. */
export function changeJob({ file }: JobFolder, changes: Partial<Job>): void {
  const document = parseDocument(readTextFile(file) ?? "");
  for (const [key, value] of Object.entries(changes)) {
    if (value === undefined) document.delete(key);
    else document.set(key, document.createNode(value));
  }
  writeFileAtomic.sync(file, document.toString({ lineWidth: 0 }));
}

/** 007 and 2026.10 are meant as they were typed. */
function documentOf(file: string): object {
  const document = parseDocument(readTextFile(file) ?? "", { uniqueKeys: false });
  for (const path of [["set"], ["arguments"], ["schedule", "set"]]) {
    const node = document.getIn(path, true);
    if (!isMap(node)) continue;
    visit(node, {
      Pair(_, { value }, above) {
        if (above.length === 1 && isScalar(value) && typeof value.value === "number") value.value = value.source;
      },
    });
  }
  return document.toJS() ?? {};
}

function withoutBlanks(settings: object): object {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== null));
}

/** Relative paths start at the job's folder. */
export function withFullPaths(job: Job): Job {
  const expanded = (path: string) => path.replace(/^~(?=\/|$)/, homedir);
  const folder = isAbsolute(expanded(job.folder)) ? expanded(job.folder) : join(homedir(), job.folder);
  const full = (path: string) => resolve(folder, expanded(path));
  return {
    ...job,
    folder,
    allow_write: job.allow_write.map(full),
    allow_socket: job.allow_socket?.map(full),
    protect: job.protect.map(full),
    state: job.state?.map(full),
    env_file: job.env_file && full(job.env_file),
    library: job.library && full(job.library),
    config: job.config && full(job.config),
  };
}
