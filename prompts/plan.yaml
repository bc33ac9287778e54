# Asking for a plan, and telling of changes to one.
write: "Reply with your plan: as few steps as will do, often one, for the whole goal and nothing more."
rewrite: "{{reason}}\nReply with a new plan for the work that remains."
feedback: "The user read the plan and said: {{feedback}}\nReply with a plan that follows this."
asked_anew: "You asked for a new plan, because: {{reason}}"
is_new: "The plan is new: it replaces the old one, and its steps are numbered afresh. Follow it."
commands_not_run: The commands that came with your plan were not run.
edited: "The user edited the plan. Follow it as it now stands.\n{{changes}}"
no_such_step: The plan has no step {{numbers}}.
