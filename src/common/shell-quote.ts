/** Text as one word of a POSIX shell command. */
export function shellQuote(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** Quoted only if it must be, for a command that the user may type. */
export function asArgument(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : shellQuote(text);
}
