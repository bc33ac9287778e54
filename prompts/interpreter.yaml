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

# A session that died. `cause` is one of the six below, and `loss` one of the first two sentences.
python_lost: "Python {{cause}}. All variables and imports are gone{{#if names}}: {{names}}{{/if}}."
shell_lost: The shell {{cause}}. Its variables, functions and background jobs are gone.
new_session: "{{loss}} Files are kept. A new session starts in the working folder."
lost_earlier: "Before this snippet: {{notice}}"
died: died
ignored_interrupt: did not stop when interrupted, and was killed
killed: was killed
ended_to_protect: was ended, since {{paths}} was saved anew and only a new session can protect it
exited: exited with code {{exitCode}}
signalled: was killed by signal {{number}} ({{name}})

# Why a package was not installed.
installs_nothing: "{{packages}}: missing from JARVIS_PYTHON, into which Jarvis installs nothing."

# What the sandbox refused. The user is shown these too.
write_refused: The sandbox lets code write only in the working folder and $TMPDIR. The user can add a folder with --allow-write DIR; protected files, such as the library and .git/config, need --sandbox off.
protect_refused: "The user gave --protect, so code cannot change, move or delete: {{paths}}"
read_refused: The sandbox hides credentials and Jarvis's config. Only --sandbox off allows them.
git_refused: This repository's files lie outside the working folder, where undo does not cover them. To let git write there, the user can give --allow-write {{git}}
socket_refused: The sandbox refused the Unix socket {{path}}. The user can allow it with --allow-socket {{path}}
sockets_refused: The sandbox lets code reach only Unix sockets in /tmp or $TMPDIR that it made itself, and those that the user gives with --allow-socket PATH. Abstract names, and any socket on Linux before 5.6, need --sandbox off.
private_tmp: "Not saved: {{paths}}. The sandbox has a /tmp of its own, which the user cannot see, and which is deleted when the run ends. Put results in the working folder, or the user can give --allow-write /tmp."
tmp_kept: "Not deleted: {{paths}}. The sandbox can only read the real /tmp, unless the user gives --allow-write /tmp."
unused_venv: Code runs in Jarvis's own venv, without the packages of the activated {{active}}. To use those, the user can set JARVIS_PYTHON={{python}}
network_refused: The sandbox has no network, because the user gave --no-network.
moved_aside: The sandbox protects {{path}}, so the change was moved to {{aside}}. Only --sandbox off allows it.

# Secrets. The user is shown these too.
withheld: "{{name}} is set, but Jarvis withholds API keys from code. If the job needs it, the user can allow it with --pass-env {{name}}."
holds_mask: >-
  The code did not run, because it holds {{mask}}. That is only a mask that Jarvis shows in place of a secret, and writing it
  would destroy the real value. Change the file in place without retyping that line, or have the code read the value.
