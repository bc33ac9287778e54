# What comes back from the other branches.
stopped: Stopped by the user. It may have done part of its work.
unknown_outcome: >-
  The outcome is unknown: Jarvis was stopped while this ran, so it may have done all, part or none of its work. It was
  not run again. Check what it did before you repeat it.
unanswered: >-
  {{#if wasAsked}}The user gave no answer.{{else}}Nobody can answer in this run.{{/if}} Make a safe assumption and say
  so at the end, or give up.
goes_on: The run goes on.
goal_too_long: "That goal is too long: keep it under {{limit}} bytes. The user's own goal is passed on anyway."
parallel_task: "Task {{number}}, {{status}}: {{goal}}"
no_match: Nothing matches.
not_searched: "Not searched: {{problems}}"
no_skill: There is no skill "{{name}}".
skill_loaded: It is now in your memory. Its whole text and its files are in {{folder}}
