# How the user's words are passed on.
said: "The user said: {{text}}"
just_said: "The user has just said: {{text}}"
interrupted: "The user interrupted the work, and said: {{text}}"
answered: 'Asked "{{question}}": {{text}}'
remarked: "On the {{kind}}: {{text}}"
wrote_step: "Wrote in an earlier plan of {{boss}}: {{text}}"
removed_step: "Removed{{#if mayBeReworded}} or reworded in{{else}} from{{/if}} an earlier plan of {{boss}}: {{text}}"
ticked_step: "Marked as done in an earlier plan of {{boss}}: {{text}}"
