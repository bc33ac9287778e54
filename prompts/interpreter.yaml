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

# A session that died. `cause` is one of those below, and `loss` one of the first two sentences.
python_lost: "Python {{cause}}. All variables and imports are gone{{#if names}}: {{names}}{{/if}}."
shell_lost: The shell {{cause}}. Its variables, functions and background jobs are gone.
new_session: "{{loss}} Files are kept. A new session starts in the working folder."
lost_earlier: "Before this snippet: {{notice}}"
died: died
ignored_interrupt: did not stop when interrupted, and was killed
killed: was killed
ended_to_protect: was ended, since {{paths}} was saved anew and only a new session can protect it
ended_for_network: was ended, since only a new session can have the network
exited: exited with code {{exitCode}}
signalled: was killed by signal {{number}} ({{name}})

# Which limit code ran into. The user is shown these too.
memory_limit: "Stopped at the memory limit of {{size}}. Work on the data in parts, or the user can raise the limit with --max-memory SIZE."
memory_short: "Stopped, since the machine was running out of memory. Work on the data in parts."
process_limit: "Stopped at the limit of {{count}} processes. Run fewer at a time."
thread_limit: "Stopped at the limit of {{count}} threads. Run fewer at a time."
disk_limit: "Stopped, since the disk that holds {{folder}} was filling up, with {{size}} left. Delete what this code wrote, and write less, or tell the user."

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
no_undo: "Undo could not restore {{paths}} (too large, among too many files, or git is missing), so code can only read what is there. Open it read-only and write a new file, or the user can give up undo for it with --allow-write {{path}}"
network_unasked: Code has no network until the user allows it, and nobody can be asked here. Trying again will not help. The user can allow it with --network.
network_declined: The user refused code the network for this run, so do not try again. Another run can have it with --network.
network_in_background: A background job was refused the network. The user is asked for it only while a snippet runs, or can give --network.
network_given: This code had no network. The user has now allowed it, so run again what failed.
network_refused: The sandbox has no network, because the user gave --no-network.
moved_aside: The sandbox protects {{path}}, so the change was moved to {{aside}}. Only --sandbox off allows it.

# Secrets. The user is shown these too.
withheld: "{{name}} is set, but Jarvis withholds API keys from code. If the job needs it, the user can allow it with --pass-env {{name}}."
holds_mask: >-
  The code did not run, because it holds {{mask}}. That is only a mask that Jarvis shows in place of a secret, and writing it
  would destroy the real value. Change the file in place without retyping that line, or have the code read the value.
