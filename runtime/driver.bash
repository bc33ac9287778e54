# A persistent shell session. Snippets arrive NUL-terminated on descriptor 198; replies leave as JSON lines on 199.
# It keeps to bash 3.2, which macOS has. That one puts a here-string outside $TMPDIR, so each snippet goes through a file.

# Ends the snippet, however deep in functions it is, and keeps the shell.
__jarvis_unwind='__jarvis_stop=$?; set +e -T; trap "[[ \${#BASH_SOURCE[@]} -gt 1 ]] && return \$__jarvis_stop" DEBUG'

__jarvis_file=${JARVIS_SNIPPET:-$0.snippet} # An exported script has its own copy of this file, in a temporary folder.
unset JARVIS_SNIPPET
exec 197>&1
while :; do
  trap : INT
  IFS= builtin read -r -d '' __jarvis_code <&198 || { (($? > 128)) && continue || break; }
  builtin printf '%s\n' "$__jarvis_code" >|"$__jarvis_file" || exit
  __jarvis_stop=0
  set -E
  trap "(exit 130); $__jarvis_unwind" INT
  # With `set -e`, a failure ends the snippet as it would end a script. Subshells exit as usual.
  trap "{ __jarvis_failed=\$?; } 2>/dev/null; if [[ \$- == *e* && \$BASH_SUBSHELL == 0 ]]; then set +e; (exit \$__jarvis_failed); $__jarvis_unwind; fi" ERR
  for _ in once; do # A stray break or continue ends this loop, and not the session's.
    builtin source /dev/fd/196 196<"$__jarvis_file" </dev/null >&197 2>&197 197>&- 198<&- 199>&-
  done
  { __jarvis_status=$?; set +euxvT +o pipefail; trap - DEBUG ERR; } 2>/dev/null
  __jarvis_trap=$(builtin trap -p EXIT)
  ((BASH_VERSINFO[0] > 3)) || __jarvis_trap=unknown # There a subshell does not show its parent's traps.
  builtin printf '{"status": %d, "cwd": "%s", "unfinished": %d}\n' \
    "$((__jarvis_stop ? __jarvis_stop : __jarvis_status))" "${PWD//[\"\\[:cntrl:]]/?}" "$((${#__jarvis_trap} > 0))" >&199
done
