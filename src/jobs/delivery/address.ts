import { UsageError } from "../../common/errors.ts";

const VARIABLE = /\$\{(\w+)\}/g;
const BEFORE_PASSWORD = /^\w+:\/\/[^/@]*:$|[?&]pass(word)?=$/;
const PASSWORD = /^\w+:\/\/[^/:]*:([^/]+)@|[?&]pass(?:word)?=([^&]+)/;

/** A password may hold the marks that divide an address, so it is encoded. */
export function fillAddress(template: string, env: NodeJS.ProcessEnv): string {
  return template.replace(VARIABLE, (_, name: string, at: number) => {
    const value = env[name]?.trim();
    if (!value) throw new UsageError(`${name} is not set. Put it in the job's env_file.`);
    const isPassword = BEFORE_PASSWORD.test(template.slice(0, at)) && template.charAt(at + name.length + 3) !== "/";
    return isPassword ? encodeURIComponent(value) : value;
  });
}

export function variablesIn(template: string): string[] {
  return [...template.matchAll(VARIABLE)].map(([, name = ""]) => name);
}

/** Any part of an address may be its secret, except a web server's name and a mail's recipients. */
export function shownAddress(address: string): string {
  const [, scheme, rest = ""] = /^(\w+):\/\/(.*)/s.exec(address) ?? [];
  if (!scheme) return /^\$\{\w+\}/.exec(address)?.[0] ?? "an address";
  const [place = "", query] = rest.replace(/^[^?]*@/, "").split("?");
  const host = /^[\w.:${}[\]-]*/.exec(place)?.[0];
  if (/^mailto/i.test(scheme)) return `mailto:${new URLSearchParams(query).get("to") ?? host}`;
  return /^https?$/i.test(scheme) ? `${scheme}://${host}` : `${scheme}://…`;
}

/** A server may repeat what it was sent. */
export function withoutAddress(text: string, address: string): string {
  const shown = shownAddress(address);
  const parts = address.split(/[/:@?&=]/).filter((part) => part.length >= 8 && !shown.includes(part));
  const secrets = [...(PASSWORD.exec(address)?.slice(1) ?? []), ...parts].filter(Boolean);
  const forms = secrets.flatMap((secret) => [secret, new URLSearchParams(`_=${secret}`).get("_") ?? secret]);
  return forms.reduce((rest, form) => rest.replaceAll(form, "…"), text);
}

/** Whether the address as it is written may hold a password or a token, and not only the name of a variable. */
export function mayHoldSecret(template: string): boolean {
  const written = template.replace(VARIABLE, "").replace(":@", "@");
  const hasPassword = PASSWORD.test(written.replace(/[?&](to|cc|bcc|from|user)=[^&]*/g, "?"));
  if (/^mailto/i.test(template)) return hasPassword;
  const tokens = written.replace(/^https?:\/\/[^/@]*(?=\/|$)/i, "").split(/[/:@?&=]/);
  return written === template || hasPassword || tokens.some((part) => /\d/.test(part) && part.length >= 12);
}

export function isWebAddress(address: string): boolean {
  return /^https?:/i.test(address) && URL.canParse(address);
}

/** Apprise knows a web address by its service's name, so one with no name is plain. */
export function mayNeedApprise(address: string): boolean {
  return !isWebAddress(address) || !/^(localhost|[\d.]+|\[.*\])$/.test(new URL(address).hostname);
}
