/**
 * An answer mixes a model's Markdown with the user's data, and nothing tells them apart. So only marks that data does not
 * make by chance count: fenced code, whole tables, `## headings`, **bold words** and `code`. Any other character stays.
 */
export type Block =
  | { kind: "code"; text: string; language: string }
  | { kind: "table"; header: string[]; rows: string[][]; isRight: boolean[] }
  | { kind: "heading" | "text"; text: string };

export interface Span {
  kind: "plain" | "bold" | "code";
  text: string;
}

const FENCE = /^ {0,3}(`{3,})([^`]*)$/;
const HEADING = /^#{2,6} +(\p{L}.*)/u;
const RULE_CELL = /^:?-+:?$/;
const MARKED = /(?<=^|[\s(])(\*\*[^\s*](?:[^*\n]*[^\s*])?\*\*|`[^`\n]+`)(?=$|[\s).,:;!?])/;

export function blocksOf(answer: string): Block[] {
  const lines = answer.split(/\r?\n/);
  const blocks: Block[] = [];
  let open: { kind: "text"; text: string } | undefined;
  for (let at = 0; at < lines.length; ) {
    const line = lines[at] ?? "";
    const [block, next = at + 1] = codeAt(lines, at) ?? tableAt(lines, at) ?? [];
    const heading = HEADING.exec(line)?.[1];
    if (block || heading || !line.trim()) open = undefined;
    if (block) blocks.push(block);
    else if (heading) blocks.push({ kind: "heading", text: heading });
    else if (open) open.text += `\n${line}`;
    else if (line.trim()) {
      open = { kind: "text", text: line };
      blocks.push(open);
    }
    at = next;
  }
  return blocks;
}

export function spansOf(text: string): Span[] {
  return text.split(MARKED).map((part, index) => {
    if (index % 2 === 0) return { kind: "plain", text: part };
    return part.startsWith("`") ? { kind: "code", text: part.slice(1, -1) } : { kind: "bold", text: part.slice(2, -2) };
  });
}

/** The block, and the line after it. */
function codeAt(lines: string[], at: number): [Block, number] | undefined {
  const [, fence, language = ""] = FENCE.exec(lines[at] ?? "") ?? [];
  const end = fence ? lines.findIndex((line, index) => index > at && line.trim() === fence) : -1;
  if (end < 0) return undefined;
  return [{ kind: "code", text: lines.slice(at + 1, end).join("\n"), language: language.trim() }, end + 1];
}

/** Where a row has more cells than the header, one of them holds a bar, and nobody can tell which. Such lines stay as they are. */
function tableAt(lines: string[], at: number): [Block, number] | undefined {
  const rule = lines[at + 1]?.includes("|") ? cellsOf(lines[at + 1] ?? "") : [""];
  if (!lines[at]?.includes("|") || !rule.every((cell) => RULE_CELL.test(cell))) return undefined;
  const after = lines.findIndex((line, index) => index > at && !line.includes("|"));
  const end = after < 0 ? lines.length : after;
  const [header = [], , ...rows] = lines.slice(at, end).map(cellsOf);
  if ([header, ...rows].some(({ length }) => length !== rule.length))
    return [{ kind: "code", text: lines.slice(at, end).join("\n"), language: "" }, end];
  return [{ kind: "table", header, rows, isRight: rule.map((cell) => /^-+:$/.test(cell)) }, end];
}

function cellsOf(line: string): string[] {
  const cells = line.trim().replace(/^\||(?<!\\)\|$/g, "");
  return cells.split(/(?<!\\)\|/).map((cell) => cell.trim().replaceAll("\\|", "|"));
}
