import * as z from "zod";

const NotifyTarget = z.union(
  [z.string().regex(/^\w+:\/\//), z.object({ command: z.array(z.string()).min(1) })],
  "give a URL, or {command: [program, arguments…]}",
);
export type NotifyTarget = z.infer<typeof NotifyTarget>;

/** The config's `jarvis` section. */
export const JarvisSection = z
  .object({
    version: z.literal(1, "this Jarvis reads only version 1; upgrade it"),
    model: z.string(),
    embedding_model: z.string(),
    models: z.record(z.string(), z.string()),
    review: z.enum(["plan", "all", "none"]),
    effort: z.enum(["low", "medium", "high"]),
    outage_wait: z.number().nonnegative(),
    max_steps: z.int().positive(),
    max_cost: z.number().nonnegative(),
    code_timeout: z.number().positive(),
    max_memory: z.string("give a size, such as 4G"),
    sandbox: z.enum(["auto", "on", "off"]),
    network: z.boolean(),
    allow_write: z.array(z.string()),
    allow_socket: z.array(z.string()),
    pass_env: z.array(z.string().regex(/^\w+$/, "give a variable's name, without its value")),
    library: z.string(),
    packages: z.array(z.string()),
    window: z.int().min(3),
    max_request_kb: z.number().min(12),
    images: z.boolean(),
    // An entry is missing when its variable is not set.
    notify: z.array(NotifyTarget.optional()),
    context_tokens: z.int().min(2048),
  })
  .partial();
