# The headings of the memory message.
goal: Goal
overall_goal: The user's overall goal
own_goal: Your goal
conversation: Earlier in this conversation
instructions: Standing instructions (a later file wins)
skills: Skills that you can load
skills_in_use: Skills in use
workspace: Workspace, at your start
python: Python
library: "Library: from library import NAME"
jobs: 'The user''s jobs, which run these functions again and again. The user changes one with: jarvis jobs change NAME "what should differ"'
lessons: Lessons from earlier runs with a like goal
caller: Your caller's last result
logs: Logs
words: What the user has said
notes: Notes
plan: Your plan
plan_above: "{{#if isTop}}The approved plan{{else}}The plan of {{boss}}, above you{{/if}}"
source: Saved functions that the goal names
variables: Live Python variables
