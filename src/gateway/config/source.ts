import { dirname, resolve } from "node:path";
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { messageOf, UsageError } from "../../common/errors.ts";
import { isRecord } from "../../common/is-record.ts";
import { readTextOrRefuse } from "../../common/text-file.ts";
import type { Path, Source } from "./section.ts";

/** Reads a YAML file and those that it includes. Lists are joined, and otherwise the later file's key wins. */
export function readSource(file: string, includedBy: string[] = []): Source {
  const own = parseFile(file);
  const included = [own.data.include ?? []].flat().map((name) => {
    const target = resolve(dirname(file), String(name));
    if (target === file || includedBy.includes(target)) {
      throw new UsageError(`${own.locate(["include"])}: ${name} includes itself. Take it out.`);
    }
    return readSource(target, [...includedBy, file]);
  });
  return included.reduce(merge, own);
}

function parseFile(file: string): Source {
  const lineCounter = new LineCounter();
  const document = parseDocument(readText(file), { lineCounter, merge: true, prettyErrors: false, uniqueKeys: false });
  const at = (offset: number) => `${file}:${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error) throw new UsageError(`${at(error.pos[0])}: this is not valid YAML: ${error.message}.`);
  const data = toData(file, document);
  if (!isRecord(data)) throw new UsageError(`${file}:1: a config is a map with keys such as model_list or jarvis.`);
  return { data, locate: (path) => `${at(offsetOf(document, path))}: ${nameOf(path)}` };
}

function readText(file: string): string {
  try {
    const text = readTextOrRefuse(file);
    if (text === undefined) throw new Error("there is no such file. Check --config, JARVIS_CONFIG and any include");
    return text;
  } catch (error) {
    throw new UsageError(`${file}: ${messageOf(error)}.`);
  }
}

function toData(file: string, document: Document): unknown {
  try {
    const data = document.toJS({ maxAliasCount: 10_000 }) ?? {};
    // Throws if an anchor holds its own alias.
    JSON.stringify(data);
    return data;
  } catch (error) {
    throw new UsageError(`${file}: ${messageOf(error).split("\n")[0]}. Check its anchors and aliases.`);
  }
}

/** Where the key is written or, if it is missing, its nearest parent. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node)
      ? node.items.findLast(({ key }) => isScalar(key) && String(key.value) === step)
      : undefined;
    const marker = isSeq(node) ? node.items[Number(step)] : pair?.key;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair ? pair.value : marker;
  }
  return offset;
}

function merge(first: Source, second: Source): Source {
  const data = { ...first.data };
  for (const [key, value] of Object.entries(second.data)) {
    const earlier = data[key];
    if (Array.isArray(earlier) && Array.isArray(value)) data[key] = [...earlier, ...value];
    else data[key] = isRecord(earlier) && isRecord(value) ? { ...earlier, ...value } : value;
  }
  const locate = (path: Path): string => {
    const [key = "", step = "", ...rest] = path;
    const [earlier, later] = [first.data[key], second.data[key]];
    if (Array.isArray(earlier) && typeof step === "number") {
      return step < earlier.length ? first.locate(path) : second.locate([key, step - earlier.length, ...rest]);
    }
    const isInFirst = later === undefined || (isRecord(earlier) && isRecord(later) && !(step in later));
    return (isInFirst ? first : second).locate(path);
  };
  return { data, locate };
}

/** For a config that is given in code. */
export function objectSource(data: object): Source {
  return { data: { ...data }, locate: (path) => `config: ${nameOf(path)}` };
}

function nameOf(path: Path): string {
  return path.map((step, index) => (typeof step === "number" ? `[${step}]` : index ? `.${step}` : step)).join("");
}
