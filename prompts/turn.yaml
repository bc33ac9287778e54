# The closing words of a request for commands.
next: Reply with your next commands.
after_failure: "Reply with your next commands. Mend the cause of the failure: the same command would fail again."
conclude: >-
  If these results answer the goal, send {"command": "{{conclusion}}", …} now, with the values in exactly the format
  that the user asked for.
goal_again: "Once more, the user's goal:\n{{goal}}"
go_on: Go on.
loop: the same commands ({{commands}}) gave the same results {{repeats}} times
reflect: >-
  You are in a loop: {{loop}}. Repeating them will not help. Reflect on why, and take another approach or give up.
