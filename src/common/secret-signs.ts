// How a secret is told from an ordinary setting.
import { existsSync } from "node:fs";

const SECRET_NAME =
  /(TOKEN|SECRET|PASSWORD|PASSWD|PASSPHRASE|CREDENTIAL|APIKEY)(_|\d*$)|(SECRETS|CREDENTIALS|PASSWORDS|_KEYS|_PWD)$|(^|_)(KEY|PASS|PW|PAT|AUTH|SALT|COOKIE|WEBHOOK|WEBHOOK_URL)(_?\d+|_BASE|_BASE64)?$|(API|ACCESS|PRIVATE)_KEY_/i;
/** The name says where a secret is, or what it is like. */
const ABOUT_A_SECRET =
  /_(FILE|PATH|DIR|NAME|TYPE|LIMIT|LENGTH|TTL|TIMEOUT|EXPIR\w*|LIFETIME|SECONDS|MINUTES|HOURS|DAYS|ALGORITHM|ENDPOINT|(?<!WEBHOOK_)UR[LI])$/i;
const KEY_OF_DATA = /(^|_)(SORT|PRIMARY|PARTITION|FOREIGN|UNIQUE|JOIN|GROUP|CACHE)_KEYS?$/i;
const SWITCH = /^(true|false|yes|no|on|off|none|null|[01])$/i;
/** How well-known services start their keys. */
const KEY_PREFIX = /^([sr]k[-_]|gh[pousr]_|github_pat_|glpat-|xox[abprs]-|whsec_|AKIA|AIza|SG\.)[\w.-]{16,}$/;
const PASSWORD_IN_URL = /:\/\/[^\s:/@]*:([^\s/]+)@/;

export const SURELY_A_SECRET = 16;
const SHORTEST_UNUSUAL = 6;
const LONG_WORD = /^\p{L}{12,}$/u;

export interface Secret {
  /** What its mask says. */
  name: string;
  value: string;
  /** The word that it follows where it is set, or "" for the password of a URL. */
  after: string;
}

export function looksSecret(name: string, value: string): boolean {
  const words = name.replace(/(?<=[a-z])(?=[A-Z])|[-. :]+/g, "_");
  if (!SECRET_NAME.test(words) || ABOUT_A_SECRET.test(words) || KEY_OF_DATA.test(words) || SWITCH.test(value))
    return false;
  return !(value.startsWith("/") && existsSync(value));
}

export function passwordInUrl(name: string, text: string): Secret[] {
  const value = PASSWORD_IN_URL.exec(text)?.[1];
  return value ? [{ name: `${name} password`, value, after: "" }] : [];
}

/** Long, or neither a word nor a number. */
export function isUnusual(value: string): boolean {
  if (value.length >= SURELY_A_SECRET || LONG_WORD.test(value)) return true;
  return value.length >= SHORTEST_UNUSUAL && !/^([\p{L}_ -]+|[\d.]+)$/u.test(value);
}

/** Whether it starts as a key does, or holds a stretch in which digits, capitals and small letters take turns. */
export function looksRandom(text: string): boolean {
  if (KEY_PREFIX.test(text)) return true;
  const stretches = text.match(/[A-Za-z\d]{16,}/g) ?? [];
  return stretches.some(
    (stretch) => (stretch.match(/\d+|[A-Z]?[a-z]+|[A-Z]+/g)?.length ?? 0) >= stretch.length / 4 + 1,
  );
}
