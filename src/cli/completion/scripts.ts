import type { CommandWords } from "./definitions.ts";

export function bash(commands: CommandWords[]): string {
  return `${wordsFunction(commands)}

_jarvis() {
  local current=\${COMP_WORDS[COMP_CWORD]} word
  COMPREPLY=()
  for word in $(_jarvis_words "$current" "\${COMP_WORDS[@]:1:COMP_CWORD-1}"); do
    case $word in
      @files)
        compopt -o filenames 2>/dev/null
        while IFS= read -r word; do COMPREPLY+=("$word"); done < <(compgen -f -- "$current") ;;
      @*) COMPREPLY+=($(compgen -W "$(jarvis completion bash --names "\${word#@}" 2>/dev/null)" -- "$current")) ;;
      "$current"*) COMPREPLY+=("$word") ;;
    esac
  done
}
complete -o default -F _jarvis jarvis`;
}

export function zsh(commands: CommandWords[]): string {
  return `#compdef jarvis
${wordsFunction(commands)}

_jarvis() {
  local word
  for word in $(_jarvis_words "$words[CURRENT]" "\${(@)words[2,CURRENT-1]}"); do
    case $word in
      @files) _files ;;
      @*) compadd -- $(jarvis completion zsh --names "\${word#@}" 2>/dev/null) ;;
      *) compadd -- "$word" ;;
    esac
  done
  (( compstate[nmatches] )) || _files
}
if [[ $funcstack[1] == _jarvis ]]; then
  _jarvis "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _jarvis jarvis
fi`;
}

export function fish(commands: CommandWords[]): string {
  const offered = (words: string[]) => {
    const lookUp = (word: string) => word.replace(/^@(.*)/, "(jarvis completion fish --names $1 2>/dev/null)");
    return words.includes("@files") ? "-F" : `-f -a '${words.map(lookUp).join(" ")}'`;
  };
  const rules = commands.flatMap(({ path, flags, values, words }) => {
    const rule = `complete -c jarvis -n '_jarvis_is ${path}'`;
    const flagRules = flags.map((flag) => {
      const value = values.find(([name]) => name === flag);
      return `${rule} ${flag.replace(/^--?/, (dashes) => (dashes === "--" ? "-l " : "-s "))}${value ? ` -r ${offered(value[1])}` : ""}`;
    });
    return [`${rule} ${offered(words)}`, ...flagRules];
  });
  return `function _jarvis_is
    set -l at jarvis
    for word in (commandline -opc)[2..-1]
        contains -- "$at $word" ${commands.map(({ path }) => `'${path}'`).join(" ")}; and set at "$at $word"
    end
    test "$at" = "$argv"
end

${rules.join("\n")}`;
}

/** For bash and zsh alike. Given the word at the cursor and those before it, it prints what may stand there. */
function wordsFunction(commands: CommandWords[]): string {
  const rules = commands.flatMap(({ path, flags, values, words }) => [
    ...values.map(([flag, offered]) => `"${path}:${flag}:"*) echo "${offered.join(" ")}" ;;`),
    `"${path}:"*:-) echo "${flags.join(" ")}" ;;`,
    `"${path}:"*) echo "${words.join(" ")}" ;;`,
  ]);
  return `_jarvis_words() {
  local start=\${1:0:1} at=jarvis previous= word
  shift
  for word in "$@"; do
    case "$at $word" in
      ${commands.map(({ path }) => `"${path}"`).join("|")}) at="$at $word" ;;
    esac
    [[ $word == "=" ]] || previous=$word
  done
  case "$at:$previous:$start" in
    ${rules.join("\n    ")}
  esac
}`;
}
