# What goes with the results of a reply.
go_on: Go on.
pictures: >-
  {{#if shown}}Above: what these commands drew or viewed. If you drew it, check that it shows what was asked, and that its
  labels can be read. You see it only this once.{{/if}}{{#if leftOut}} Pictures that you are not shown: {{leftOut}}.{{/if}}
how_to_see_more: search them with recall, or ask for a smaller part

# Only a small model gets these.
after_failure: "Mend the cause of the failure: the same command would fail again."
conclude: >-
  If these results answer the goal, send {"command": "{{conclusion}}", …} now, with the values in exactly the format
  that the user asked for.
goal_again: "Once more, the user's goal:\n{{goal}}"

# Follows the goal of a sub-boss that was called with final: true.
answers_user: >-
  You write to the user: the result that you finish with is shown to them as the final answer. Give the findings first,
  in the format that they asked for, and the files made. Then state, briefly, any assumption that the answer rests on:
  rows dropped, how a term was read, rounding.

loop: the same commands ({{commands}}) gave the same results {{repeats}} times
reflect: >-
  You are in a loop: {{loop}}. Repeating them will not help. Reflect on why, and take another approach or give up.
