import hljs from "highlight.js/lib/core";
import bash from "highlight.js/lib/languages/bash";
import python from "highlight.js/lib/languages/python";
import { shown } from "./layout.ts";
import { blue, cyan, dim, green, magenta, type Paint, yellow } from "./style.ts";

hljs.registerLanguage("python", python);
hljs.registerLanguage("shell", bash);
hljs.registerAliases(["bash", "sh"], { languageName: "shell" });

/** Some patterns of the grammars take quadratic time. */
const LONGEST_HIGHLIGHTED = 20_000;

const COLOURS: Record<string, Paint> = {
  keyword: magenta,
  string: green,
  number: yellow,
  literal: yellow,
  comment: dim,
  title: blue,
  built_in: cyan,
  variable: cyan,
};
const ENTITIES: Record<string, string> = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#x27;": "'" };

/** Code in colour. An escape character is shown, not stripped with its sequence, which could hide code from review. */
export function highlight(code: string, language: string): string {
  const html = highlightAsHtml(shown(code.replaceAll("\x1b", "␛").replaceAll("\x9b", "␛")), language);
  const open: (Paint | undefined)[] = [];
  return html.replace(/<span class="(?:hljs-)?(\w+)[^>]*>|<\/span>|([^<]+)/g, (_, kind?: string, text?: string) => {
    if (text) {
      const plain = text.replace(/&[^;]+;/g, (entity) => ENTITIES[entity] ?? entity);
      return open.findLast(Boolean)?.(plain) ?? plain;
    }
    if (kind) open.push(COLOURS[kind]);
    else open.pop();
    return "";
  });
}

export function highlightAsHtml(code: string, language: string): string {
  const canHighlight = code.length <= LONGEST_HIGHLIGHTED && hljs.getLanguage(language);
  return canHighlight ? hljs.highlight(code, { language }).value : escapeHtml(code);
}

export function escapeHtml(text: string): string {
  return Object.entries(ENTITIES).reduce((html, [entity, character]) => html.replaceAll(character, entity), text);
}
