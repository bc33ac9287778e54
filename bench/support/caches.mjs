// The providers' prefix caches, as their docs describe them. Each is given a request after another, as blocks of
// `{text, isMarked}`, and says how many tokens it read and wrote. A token is four characters, and nothing expires.
import { createHash } from "node:crypto";

const CHARACTERS_A_TOKEN = 4;
const STEP = 128;

export const tokensIn = (blocks) => blocks.reduce((sum, { text }) => sum + text.length, 0) / CHARACTERS_A_TOKEN;

/** A Chat Completions body, with either provider's marks. */
export function blocksOf({ tools, response_format, messages }) {
  const parts = messages.flatMap(({ content, tool_calls }) =>
    Array.isArray(content) ? content : { text: content || JSON.stringify(tool_calls) },
  );
  return [{ text: JSON.stringify(tools ?? response_format ?? "") }, ...parts].map((part) => ({
    text: part.text,
    isMarked: Boolean(part.cache_control ?? part.prompt_cache_breakpoint),
  }));
}

/** Gemini, and OpenAI up to GPT-5.5: whatever a request shares with the one before is read, and writing is free. */
export function automaticCache(shortest) {
  let before = "";
  return (blocks) => {
    const now = blocks.map(({ text }) => text).join("");
    let shared = 0;
    while (shared < before.length && now[shared] === before[shared]) shared++;
    before = now;
    const read = Math.floor(shared / CHARACTERS_A_TOKEN / STEP) * STEP;
    return { read: read >= shortest ? read : 0, written: 0 };
  };
}

/** Anthropic: a mark writes its prefix, and finds one that was written up to 20 blocks before it. */
export function lookBackCache(shortest) {
  const stored = new Set();
  return (blocks) => {
    const prefixes = prefixesOf(blocks, shortest);
    const reached = prefixes.filter((_, index) => prefixes.slice(index, index + 20).some(({ isMarked }) => isMarked));
    return use(
      stored,
      reached,
      prefixes.filter(({ isMarked }) => isMarked),
    );
  };
}

/** GPT-5.6 and later: only the last 80 breakpoints match, and the last four write. The end is one, unless told not to be. */
export function breakpointCache(shortest) {
  const stored = new Set();
  return (blocks, { prompt_cache_options, prompt_cache_key } = {}) => {
    const last = prompt_cache_options?.mode === "explicit" ? undefined : blocks.at(-1);
    const all = blocks.map((block) => (block === last ? { ...block, isMarked: true } : block));
    const breakpoints = prefixesOf(all, shortest, prompt_cache_key).filter(({ isMarked }) => isMarked);
    return use(stored, breakpoints.slice(-80), breakpoints.slice(-4));
  };
}

function use(stored, toRead, toWrite) {
  const read = toRead.findLast(({ id }) => stored.has(id))?.tokens ?? 0;
  for (const { id } of toWrite) stored.add(id);
  return { read, written: Math.max(0, (toWrite.at(-1)?.tokens ?? 0) - read) };
}

function prefixesOf(blocks, shortest, key = "") {
  const soFar = createHash("sha1").update(key);
  let tokens = 0;
  return blocks.flatMap((block) => {
    tokens += tokensIn([block]);
    const id = soFar.update(block.text).copy().digest("hex");
    return tokens >= shortest ? { id, tokens, isMarked: block.isMarked } : [];
  });
}
