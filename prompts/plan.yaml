# Asking for a plan, and telling of changes to one.
write: >-
  Reply with your plan, for the user to check. Name the files to be read, made or changed, and what you assume where the
  goal is unclear. Do not restate the goal: a trivial one gets one line.
write_below: "Reply with your own plan: as few steps as will do, often one."
rewrite: "{{reason}}\nReply with a new plan for the work that remains."
feedback: "The user read the plan and said: {{feedback}}\nReply with a plan that follows this."
asked_anew: "You asked for a new plan, because: {{reason}}"
is_new: "The plan is new: it replaces the old one, and its steps are numbered afresh. Follow it."
commands_not_run: The commands that came with your plan were not run.
edited: "The user edited the plan. Follow it as it now stands.\n{{changes}}"
edited_above: |-
  The user edited the plan of {{boss}}, which binds you. Follow it as it now stands, even against your own goal and plan.
  {{changes}}
edited_meanwhile: The user edited the plan while you were planning. Their steps were kept. Follow it as it now stands.

# How the user's part of a plan is marked.
users_step: "(from the user) {{text}}"
removed_step: "The user removed this step, so do not do it: {{text}}"
replaced_step: "The user removed or reworded this step, so do only as much of it as their own steps ask: {{text}}"
ticked_step: "The user marked this step as done, so do not do it: {{text}}"
users_rank: What the user wrote or removed here ranks above your goal, and above every other step.

no_such_step: The plan has no step {{numbers}}.
