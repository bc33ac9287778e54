// What a run needs to know of the user's jobs. Running them is for src/jobs.
import { join, resolve } from "node:path";
import { oneLine } from "../common/clip.ts";
import { fieldsOf, ifString } from "../common/is-record.ts";
import { readTextFile } from "../common/text-file.ts";
import type { SourceReader } from "../interpreter/python-tools.ts";
import { entriesIn } from "../interpreter/scratch.ts";
import { dependantsOf, type Library } from "../library/library.ts";
import type { Settings } from "./settings.ts";

type Place = Pick<Settings, "home" | "cwd" | "library" | "config">;

/** A line for each, those of the working folder first. */
export async function describeJobs(place: Place): Promise<string> {
  const jobs = (await jobsOn(place)).sort((a, b) => Number(b.folder === place.cwd) - Number(a.folder === place.cwd));
  const lines = jobs.map(({ name, calls, args, folder }) =>
    oneLine(
      `- ${name}: ${calls} ${JSON.stringify(args ?? {})}${folder === place.cwd ? "" : ", in another folder"}`,
      200,
    ),
  );
  return lines.join("\n");
}

export async function jobsUsing(name: string, place: Place, library: Library, reader: SourceReader): Promise<string[]> {
  const jobs = await jobsOn(place);
  const users = jobs.length > 0 ? [name, ...dependantsOf(name, await library.list(reader))] : [];
  return jobs.filter(({ calls }) => users.includes(calls)).map((job) => job.name);
}

/** Those that use this library. A slip in a job.yaml is for `jarvis jobs` to name. */
async function jobsOn({ home, library, config }: Place) {
  const names = entriesIn(join(home, "jobs")).filter((name) => !name.startsWith(".") && !name.includes("."));
  if (names.length === 0) return [];
  const { parseDocument } = (await import("yaml")).default;
  return names.sort().flatMap((name) => {
    const document = parseDocument(readTextFile(join(home, "jobs", name, "job.yaml")) ?? "");
    const job = fieldsOf(document.errors.length > 0 ? {} : document.toJS());
    const [calls, own = config.jarvis.library ?? join(home, "library")] = [job.function, job.library].map(ifString);
    return calls && resolve(own) === library ? { name, calls, args: job.arguments, folder: job.folder } : [];
  });
}
