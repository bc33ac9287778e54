import { dirname, join, resolve } from "node:path";
import { z } from "zod";
import { messageOf, UsageError } from "../../common/errors.ts";
import { readTextFile } from "../../common/text-file.ts";

const JarvisSection = z
  .object({
    version: z.literal(1, "this Jarvis reads only version 1; upgrade it"),
    model: z.string(),
    models: z.record(z.string(), z.string()),
    review: z.enum(["plan", "all", "none"]),
    max_steps: z.int().positive(),
    max_cost: z.number().nonnegative(),
    code_timeout: z.number().positive(),
    sandbox: z.enum(["auto", "on", "off"]),
    network: z.boolean(),
    allow_write: z.array(z.string()),
    library: z.string(),
    packages: z.array(z.string()),
    window: z.int().min(3),
    context_tokens: z.int().min(2048),
  })
  .partial();

export interface Config {
  /** Where the config is, or would be. */
  file: string;
  jarvis: z.infer<typeof JarvisSection>;
  warnings: string[];
}

/** Reads the `jarvis:` section of the named file, or of config.yaml in the home folder, which may be missing. */
export async function readConfig(home: string, named?: string): Promise<Config> {
  const file = resolve(named ?? join(home, "config.yaml"));
  const section = await readSection(file, named !== undefined);
  const { data, error } = JarvisSection.safeParse(section);
  if (error) {
    const [{ path, message }] = error.issues as [z.core.$ZodIssue];
    throw new UsageError(`${file}: ${["jarvis", ...path].join(".")}: ${message}.`);
  }
  const unknown = Object.keys(section).filter((key) => !(key in JarvisSection.shape));
  const besideFile = (path: string) => resolve(dirname(file), path);
  return {
    file,
    jarvis: {
      ...data,
      library: data.library && besideFile(data.library),
      allow_write: data.allow_write?.map(besideFile),
    },
    warnings: unknown.map((key) => `${file}: jarvis.${key} is not a setting, and is ignored.`),
  };
}

async function readSection(file: string, isRequired: boolean): Promise<object> {
  try {
    const text = readTextFile(file);
    if (text === undefined && isRequired) throw new Error("there is no such file. Check --config and JARVIS_CONFIG");
    return text === undefined ? {} : ((await import("yaml")).default.parse(text)?.jarvis ?? {});
  } catch (error) {
    throw new UsageError(`${file}: ${messageOf(error).split(":\n")[0]}.`);
  }
}
