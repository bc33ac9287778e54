# What comes back from run_code, besides the output.
edited: "The user edited the code. This is what ran:\n{{code}}"
not_allowed: The user did not allow this to run.
not_run: It did not run.
stopped_early: Stopped by the user before it began.
silent: It printed nothing.
figure: The figure was saved as {{file}}
lost_state: >-
  The sessions were started anew. Files are kept.{{#if hasKept}} The variables below were brought back, but not the
  settings of modules.{{/if}}{{#if gone}} These Python variables and imports are gone:
  {{gone}}.{{/if}}{{#if hadShell}} The shell's earlier variables, folder and background jobs are gone.{{/if}}
stale: |-
  The variables may be out of date. They were saved before the last {{count}} Python snippet(s), so they lack whatever those did to them:{{#each snippets}}
  - {{this}}{{/each}}

# Between the snippets that `jarvis learn` shows.
user_said: "# The user then said: {{text}}"
failed_part_way: "# This failed part-way."
