# Hints that follow a snippet's output.
no_input: "Nobody can type input here: stdin is at end of file. Pass values as flags or in the code."
nested_quotes: Here an f-string cannot hold its own kind of quote. Put each value in a variable first, and print those.

# Listed with the variables.
moved: (the {{language}} session is now in {{cwd}})

# How a snippet ended.
timed_out: "Timed out: stopped at the time limit of {{seconds}} s (--code-timeout)."
stopped: Stopped by the user.
variables_kept: Variables are kept.
exit_code: Exit code {{code}}.

# A session that died. `cause` is one of the five below, and `loss` one of the first two sentences.
python_lost: "Python {{cause}}. All variables and imports are gone{{#if names}}: {{names}}{{/if}}."
shell_lost: The shell {{cause}}. Its variables, functions and background jobs are gone.
new_session: "{{loss}} Files are kept. A new session starts in the working folder."
lost_earlier: "Before this snippet: {{notice}}"
died: died
ignored_interrupt: did not stop when interrupted, and was killed
killed: was killed
exited: exited with code {{exitCode}}
signalled: was killed by signal {{number}} ({{name}})

# Why a package was not installed.
installs_nothing: "{{packages}}: missing from JARVIS_PYTHON, into which Jarvis installs nothing."

# What the sandbox refused. The user is shown these too.
write_refused: The sandbox lets code write only in the working folder and $TMPDIR. The user can add a folder with --allow-write DIR; protected files, such as the library and .git/config, need --sandbox off.
read_refused: The sandbox hides credentials, Jarvis's config and Unix sockets. Only --sandbox off allows them.
network_refused: The sandbox has no network, because the user gave --no-network.
moved_aside: The sandbox protects {{path}}, so the change was moved to {{aside}}. Only --sandbox off allows it.

# Secrets. The user is shown these too.
withheld: "{{name}} is set, but Jarvis withholds API keys from code. If the job needs it, the user can allow it with --pass-env {{name}}."
holds_mask: >-
  The code did not run, because it holds {{mask}}. That is only a mask that Jarvis shows in place of a secret, and writing it
  would destroy the real value. Change the file in place without retyping that line, or have the code read the value.
