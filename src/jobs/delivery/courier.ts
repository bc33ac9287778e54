import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { oneLine } from "../../common/clip.ts";
import { messageOf, UsageError } from "../../common/errors.ts";
import { Interpreter } from "../../interpreter/interpreter.ts";
import { runTool, type Watching } from "../../interpreter/python-tools.ts";
import { removeTree } from "../../interpreter/scratch.ts";
import { install } from "../../library/dependencies.ts";
import { readConfig } from "../../run/config.ts";
import type { NotifyTarget } from "../../run/jarvis-section.ts";
import type { RunOptions } from "../../run/options.ts";
import { resolveSettings } from "../../run/settings.ts";
import { optionsOf } from "../call/workplace.ts";
import { readJob } from "../definition/job-file.ts";
import type { JobFolder } from "../definition/job-folder.ts";
import { originOf } from "../definition/origin.ts";
import { isWebAddress, mayNeedApprise, shownAddress, withoutAddress } from "./address.ts";
import { inertInChat } from "./notice-text.ts";
import { callCommand, callUrl, certificatesIn, type Receipt } from "./plain.ts";

const TIMEOUT_SECONDS = 300;

export interface Message {
  subject: string;
  body: string;
  /** What a plain URL or a command gets instead. */
  json: object;
  files?: { path: string; name: string }[];
  isTrouble?: boolean;
}

/** The way to one address. */
export interface Route {
  takesFiles: boolean;
  /** Why Apprise was not asked about a web address. */
  doubt?: string;
  send(message: Message): Promise<Receipt>;
}

interface Found {
  isMissing?: boolean;
  service?: { isMail: boolean; takesFiles: boolean };
}

/** An address that will not do however often it is tried. */
class UnknownAddress extends UsageError {}

export function nameOf(target: NotifyTarget): string {
  return typeof target === "string" ? shownAddress(target) : `the command ${target.command[0]}`;
}

/** A try that ended before anything was sent. */
export function receiptFor(error: unknown): Receipt {
  return { state: error instanceof UnknownAddress ? "refused" : "queued", cause: messageOf(error) };
}

/** Does work with a job's courier, or with one of no job. */
export async function withCourier<T>(
  owner: JobFolder | string,
  { env = process.env, signal, onWait, onWarning }: Watching & { env?: NodeJS.ProcessEnv },
  work: (courier: Courier) => Promise<T>,
): Promise<T> {
  const options = typeof owner === "string" ? { home: owner, env } : optionsFor(owner, env);
  const courier = new Courier(options, { signal, onWait, onWarning });
  return work(courier).finally(() => courier.close());
}

/** With the job's own config and variables, unless its job.yaml is the trouble. */
function optionsFor(folder: JobFolder, env: NodeJS.ProcessEnv): Courier["options"] {
  const general = { home: folder.home, env: { ...originOf(folder).env, ...env } };
  try {
    const own = optionsOf(folder, readJob(folder), env);
    return { ...general, env: own.env ?? env, config: own.config, sandbox: own.sandbox, library: own.library };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return general;
  }
}

/** Carries messages. Code can write to the venv that holds Apprise, so that runs in the sandbox, in an empty folder. */
export class Courier {
  #python?: Promise<Interpreter>;
  #folder?: string;

  constructor(
    readonly options: RunOptions & { home: string; env: NodeJS.ProcessEnv },
    private readonly watching: Watching,
  ) {}

  /** Those of `jarvis.notify`. One is missing when its variable is not set. */
  async notifyTargets(): Promise<(NotifyTarget | undefined)[]> {
    const { home, env, config = env.JARVIS_CONFIG || undefined } = this.options;
    return (await readConfig(home, env, config)).jarvis.notify ?? [];
  }

  /** Installs Apprise if the address may need it, and sends nothing. */
  async routeTo(target: NotifyTarget): Promise<Route> {
    const { env } = this.options;
    if (typeof target !== "string")
      return { takesFiles: false, send: ({ json }) => callCommand(target.command, env, json).catch(receiptFor) };
    const told = ({ state, cause }: Receipt) => ({
      state,
      cause: cause && oneLine(withoutAddress(cause, target), 240),
    });
    const plain = { takesFiles: false, send: ({ json }: Message) => callUrl(target, env, json).then(told) };
    let service: Found["service"];
    try {
      service = mayNeedApprise(target) ? await this.#serviceAt(target) : undefined;
    } catch (error) {
      const doubt = withoutAddress(`Apprise could not be had: ${messageOf(error)}`, target);
      if (isWebAddress(target) && !this.watching.signal?.aborted) return { ...plain, doubt };
      throw new UsageError(doubt);
    }
    if (!service && isWebAddress(target)) return plain;
    const hint = /^mailto/i.test(target) ? " An email address may need a sender, as in &from=me@example.com." : "";
    if (!service)
      throw new UnknownAddress(`Apprise does not take this address.${hint} Its forms are at appriseit.com.`);
    const { takesFiles, isMail } = service;
    const worded = isMail ? String : inertInChat;
    const send = async ({ subject, body, files = [], isTrouble = false }: Message) => {
      const words = { subject: worded(oneLine(subject, 200)), body: worded(body.trim() || "Done.") };
      const message = { ...words, files: takesFiles ? files : [], isTrouble };
      const { answer, output } = await this.#ask<Receipt>(target, { message });
      return told(answer ?? { state: "tried", cause: `it was cut off. ${output.split("\n").at(-1)}` });
    };
    return { takesFiles, send };
  }

  async close(): Promise<void> {
    await (await this.#python?.catch(() => undefined))?.close();
    if (this.#folder) removeTree(this.#folder);
  }

  async #serviceAt(address: string, mayInstall = true): Promise<Found["service"]> {
    const { answer, output } = await this.#ask<Found>(address, {});
    if (!answer) throw new Error(output.split("\n").at(-1));
    if (!answer.isMissing) return answer.service;
    const problem = mayInstall
      ? await install(["apprise>=2.4,<3"], await this.#open(), this.watching)
      : "it is missing";
    if (problem) throw new Error(problem);
    return this.#serviceAt(address, false);
  }

  /** The address goes by a variable, which no file keeps. */
  async #ask<Answer>(address: string, request: object) {
    const python = await this.#open();
    const env = { JARVIS_ADDRESS: address, ...(await this.#trust(python)) };
    const apart = { env, variation: { network: true } };
    return runTool<Answer>(python, "apprise_send", request, { ...this.watching, ...apart });
  }

  /** Python's variables replace the usual certificates, where Node's adds to them. */
  async #trust({ scratch }: Interpreter): Promise<NodeJS.ProcessEnv> {
    const own = certificatesIn(this.options.env);
    if (!own) return {};
    const file = join(mkdtempSync(join(scratch, "trust")), "all.pem");
    writeFileSync(file, [...(await import("node:tls")).rootCertificates, own].join("\n"), { flag: "wx" });
    return { REQUESTS_CA_BUNDLE: file, SSL_CERT_FILE: file };
  }

  #open(): Promise<Interpreter> {
    this.#folder ??= mkdtempSync(join(tmpdir(), "jarvis-courier-"));
    const options = { ...this.options, cwd: this.#folder, network: true, codeTimeout: TIMEOUT_SECONDS };
    this.#python ??= resolveSettings(options).then(({ interpreter }) => Interpreter.open(interpreter));
    return this.#python;
  }
}
