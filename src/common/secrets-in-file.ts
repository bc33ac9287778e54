import { basename } from "node:path";
import { variablesOf } from "./env-file.ts";
import { isRecord } from "./is-record.ts";
import { looksRandom, looksSecret, passwordInUrl, type Secret } from "./secret-signs.ts";

/** The body of one, also inside a JSON string, and where its end is cut off. */
export const PRIVATE_KEY =
  /(-----BEGIN [A-Z ]*PRIVATE KEY[A-Z ]*-----(?:\s|\\+[rn]|[\w-]+: [^\n\\]*(?=[\n\\]))*)((?:[A-Za-z\d+/=]{16,}(?:\s|\\+[rn])*)*[A-Za-z\d+/=]{16,}(?:(?:\s|\\+[rn])+[A-Za-z\d+/=]+(?=(?:\s|\\+[rn])*-----END))?)/g;

const TEXT = "json|ya?ml|toml|ini|cfg|conf|xml|txt|csv|py|js|ts|rb|php|sh|properties";
/** Files that are there to hold secrets. */
const CREDENTIALS = new RegExp(
  [
    String.raw`^\.env|\.env$|^env(\.(sh|txt|local))?$|\.(tfvars|secrets?|token|ppk)$|^(master|api\w*|secret\w*)\.key$`,
    String.raw`^[._](netrc|npmrc|pypirc|pgpass|my\.cnf|s3cfg|boto|renviron|flaskenv|dev\.vars|dockercfg)$|^kubeconfig`,
    String.raw`(^|[._ -])(credentials?|creds|secrets?|token|passwords?|pass|auth|keys|(api|access)[_-]?keys?|service[_-]?account)(([._ -].*)?\.(${TEXT})|[_ -][^.]*)?$`,
  ].join("|"),
  "i",
);
const IN_FOLDER_OF_SECRETS = /(^|\/)\.?(secrets?|credentials)\/[^/]+$/i;
/** Files that hold a secret now and then, among other settings. */
const SETTINGS = new RegExp(
  String.raw`\.(ini|cfg|cnf|conf|properties)$|(config|settings|compose|database|application|profiles|connections|mcp)[^/]*\.(?!csv|txt)(${TEXT})$|(^|/)\.\w+/config$`,
  "i",
);
/** A private key goes by any name, such as deploy_key or project-1a2b3c.json. */
const MAY_HOLD_A_KEY = /^[^.]*$|\.(pem|key|p8|asc|json|priv)$/i;
const SAMPLE = /[._-](example|sample|template|dist|pub)($|\.)|\.(test|spec)\.[jt]s$|^test_.*\.py$/i;
const SOURCE_CODE = /\.(py|js|ts|rb|php)$/i;

const ASSIGNMENT =
  /(?<![\w.-])([\w.-]+)["']?\]?[ \t]*(?:=>|=|:(?!\/\/)|(?<=["']),)[ \t]*(?:"((?:[^"\\\n]|\\.)*)"|'([^'\n]*)'|(?=([^\n]*)))/g;
const PLACEHOLDER = /^(\$[{(]|\$[A-Z_]+$|\{\{|<.*>$|%\(|[[{|>]-?$|os\.environ\/)/;
const NAMES_A_THING = /(id|sha|commit|version|host|path|dir|file|name|bucket|fingerprint)$/i;

type Setting = [name: string, value: string];

/** By its name alone: whether a file is likely to hold secrets, or could hold a private key. */
export function chanceOfSecrets(path: string): "likely" | "key" | undefined {
  if (SAMPLE.test(basename(path))) return undefined;
  if (isForCredentials(path) || SETTINGS.test(path)) return "likely";
  return MAY_HOLD_A_KEY.test(basename(path)) ? "key" : undefined;
}

export function secretsInFile(path: string, text: string): Secret[] {
  const file = basename(path);
  const keyLines = [...text.matchAll(PRIVATE_KEY)].flatMap(([, , body = ""]) => body.split(/(?:\s|\\+[rn])+/));
  const keys = keyLines.map((value) => ({ name: "private key", value, after: "private key" }));
  const isForThem = isForCredentials(path) || (keys.length > 0 && file.endsWith(".json"));
  if (!isForThem && !SETTINGS.test(path)) return keys;

  const isCode = SOURCE_CODE.test(file);
  const found = settingsIn(file, text.replace(PRIVATE_KEY, "")).flatMap(([after, value]): Secret[] => {
    if (!value || PLACEHOLDER.test(value) || value.startsWith("-----")) return [];
    // A mask such as [token] could be ordinary code, which would then be refused.
    const name = /^[A-Z][A-Z\d_]+$/.test(after) ? after : `${after} in ${file}`;
    const isWording = /\s/.test(value) || (isCode && /^[a-z_.-]+$/i.test(value));
    const isNamed =
      looksSecret(after.replace(/^pwd$/i, "password"), value) &&
      ((isForThem && !isCode) || !(/^keys?$/i.test(after) || isWording));
    const isRandom = (word: string) => isForThem && looksRandom(word) && !NAMES_A_THING.test(after);
    const words = isNamed ? [value] : value.split(value.includes("://") ? /[^\w-]+/ : /[\s;,"']+/).filter(isRandom);
    const passwords = passwordInUrl(name, value).filter((password) => !PLACEHOLDER.test(password.value));
    return [...words.map((word) => ({ name, value: word, after })), ...passwords];
  });
  return [...keys, ...found, ...(isForThem && !isCode ? unnamedIn(file, text) : [])];
}

function isForCredentials(path: string): boolean {
  return CREDENTIALS.test(basename(path)) || IN_FOLDER_OF_SECRETS.test(path);
}

function settingsIn(file: string, text: string): Setting[] {
  if (/\.csv$/i.test(file)) return cellsOf(text);
  try {
    return leavesOf("secret", JSON.parse(text)).flatMap((leaf) => [leaf, ...assignmentsIn(leaf[1], false)]);
  } catch {
    const spaced = text.matchAll(/(?:(?:^|\s)(password)[ \t]+(?![=:])|<(\w+)>)([^\s<]+)/g);
    const others = /netrc$|\.xml$/.test(file) ? [...spaced] : [];
    return [
      ...assignmentsIn(text, SOURCE_CODE.test(file)),
      ...(/env/i.test(file) ? Object.entries(variablesOf(text)) : []),
      ...(/\.ya?ml$/i.test(file) ? blocksIn(text) : []),
      ...others.map(([, word, tag = "", value = ""]): Setting => [word ?? tag, value]),
    ];
  }
}

/** Also those inside a value, as in a connection string. In source code, only what is quoted is a value. */
function assignmentsIn(text: string, isCode: boolean): Setting[] {
  const lines = text.split("\n").flatMap((line) => line.match(/.{1,8000}/g) ?? []);
  return lines.flatMap((line) =>
    [...line.matchAll(ASSIGNMENT)].flatMap(
      ({ 1: name = "", 2: doubled, 3: single, 4: bare = "", index }): Setting[] => {
        const quoted = doubled ?? single;
        if (quoted === undefined) {
          const isInner = /[=:]/.test(line.slice(0, index));
          return isCode ? [] : [[name, bare.replace(isInner ? /[;&\s"'].*/ : /\s+#.*/, "").trim()]];
        }
        const forms = new Set([quoted, quoted.replace(/\\(["\\$])/g, "$1")]);
        return [...[...forms].map((form): Setting => [name, form]), ...assignmentsIn(quoted, false)];
      },
    ),
  );
}

/** YAML's values that stand on lines of their own, below their name. */
function blocksIn(text: string): Setting[] {
  const blocks = text.matchAll(/^[ \t]*([\w.-]+):[ \t]*(?:[|>]-?)?((?:\n[ \t-]+[^\s:=-][^\s:=]*=*$)+)/gm);
  return [...blocks].flatMap(([, name = "", lines = ""]) =>
    (lines.match(/[^\s"'-][^\s"']*/g) ?? []).map((value): Setting => [name, value]),
  );
}

function leavesOf(name: string, value: unknown): Setting[] {
  if (Array.isArray(value)) return value.flatMap((item) => leavesOf(name === "secret" ? "item" : name, item));
  const holdsMany = /(passwords|tokens|api_?keys)$/i.test(name);
  if (isRecord(value)) return Object.entries(value).flatMap(([key, item]) => leavesOf(holdsMany ? name : key, item));
  return [[name, String(value)]];
}

/** As a cloud console or a password manager exports them. Any other column is data. */
function cellsOf(text: string): Setting[] {
  const cells = (line: string) => [...line.matchAll(/(?:^|,)(?:"([^"]*)"|([^,]*))/g)].map(([, a, b]) => a ?? b ?? "");
  const [header = [], ...rows] = text.split("\n").map(cells);
  const all = rows.flatMap((row) => row.map((cell, column): Setting => [header[column] ?? "", cell]));
  return all.filter(([name]) => /secret|password|token|(api|access).?key/i.test(name));
}

/** A file that is one secret, a list of them, or lines with the password last. */
function unnamedIn(file: string, text: string): Secret[] {
  const name = `secret in ${file}`;
  const lines = text.trim().split(/\s*\n\s*/);
  if (file.endsWith("pgpass"))
    return lines.flatMap((line) => {
      const [, , , after, ...password] = line.split(":");
      return after ? [{ name, value: password.join(":"), after }] : [];
    });
  const words = /\.csv$/i.test(file) ? [] : lines.filter((line) => /^[^\s=:"'#[{<-][^\s=:]*=*$/.test(line));
  const isAlone = lines.length === 1 && !text.includes("=");
  return words.filter((word) => isAlone || looksRandom(word)).map((value) => ({ name, value, after: file }));
}
