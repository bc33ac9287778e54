# The closing words of a request, by the kind of reply that it asks for.
ask_for_commands: Reply with your next commands.
ask_for_plan: >-
  Give it as "steps": ["…"], in plain words, beside the first commands.
  {{#if readers}}To look first, send "steps": [] and only {{readers}}.{{else}}You have looked enough.{{/if}}

# Why a reply could not be used.
unusable: |-
  Your last reply could not be used, and nothing in it ran.{{#if hasResults}} The results above are from the reply before it.{{/if}}
  Error: {{error}}
empty: (empty)
tool_calls: The reply was a tool call, so none of it ran. Send the JSON as text.
length: The reply was cut off at the token limit, so none of it ran. Send a shorter one, and do less at a time.
content_filter: The provider refused to give this reply.
invalid: "The JSON is not valid: {{problem}}"
several: The reply holds more than one JSON object with "{{key}}". Send only the one to act on.
none: The reply holds no JSON object with "{{key}}".
no_command: 'There is no command "{{name}}". Use: {{known}}.'
no_steps: A plan needs at least one step. Only a reply whose commands are all {{readers}} may have none.
