# What a run is told of the runs that it follows.
intro: >-
  The user's goal follows these, oldest first, and may refer to them. They are over: do only what the new goal asks.
notes: "Notes kept so far:"
folded: ({{count}} earlier goals are not shown; recall searches them)
goal: "User: {{text}}"
remark: "The user added: {{text}}"
plan_edit: "The user edited a plan. {{text}}"
answer: "Jarvis: {{text}}"
unfinished: "(It did not finish: {{text}})"
killed: (It was killed before it finished.)
refused: (The user did not accept this answer.)
made: "Files made: {{paths}}"
changed: "Files changed: {{paths}}"
deleted: "Files deleted: {{paths}}"
undone: (The user has since undone its changes to files.)
variables: "Python still holds these variables, so use them rather than build them again: {{names}}"

# Follows a goal that was given with --stdin.
stdin: "The input that was piped in is in the file {{path}} ({{size}} bytes)."

# Between the goals of a conversation, where they stand for one job.
then: "{{first}}\nThen: {{next}}"
