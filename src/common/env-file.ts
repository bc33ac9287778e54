import { parseEnv } from "node:util";

/** An unquoted value with a # that follows no space, up to any comment. */
const WITH_HASH = /^([ \t]*(?:export +)?[\w.-]+ *= *)((?:[^\s'"`#][^\s]*)?#\S*)(?=[ \t]*$|[ \t]+#)/gm;

/** The variables of a .env file. Node alone would cut a password at its #, which a shell and Docker keep. */
export function variablesOf(text: string): Record<string, string> {
  const quoted = text.replace(WITH_HASH, (line, start: string, value: string) => {
    const quote = ["'", "`", '"'].find((each) => !value.includes(each));
    return quote && !(start.endsWith(" ") && value.startsWith("#")) ? `${start}${quote}${value}${quote}` : line;
  });
  return parseEnv(quoted) as Record<string, string>;
}
