# What the gateway and the proxy add to a conversation.
json_object: "Reply with a JSON object alone."
json_schema: "Reply with JSON alone, matching this schema: {{schema}}"
forced_tool: "Answer by calling {{#if name}}the tool {{name}}{{else}}one of the tools{{/if}}."
empty_message: "(empty)"
guardrail_blocked: "The guardrail {{name}} blocked {{tools}}{{#if reason}}: {{reason}}{{else}}.{{/if}}"
guardrail_unanswered: "The guardrail {{name}} gave no answer ({{cause}}), so no call may be made."
file_search: "Search the user's files. Do this before answering anything that they may cover."
nothing_found: "Nothing was found."
media_follows: "The result follows in the next message."
media_of: "The result of the tool call {{id}} holds this:"
tool_failed: "Error:"
custom_input: "The tool's whole input, as plain text.{{#if grammar}} It must match this {{syntax}} grammar:\n{{grammar}}{{/if}}"
tools_found: "These tools can now be called: {{names}}"
# Tools that a client names by their type alone, since their own provider's models know them.
local_shell: "Run a program on the user's machine. `command` is the program and its arguments."
shell: "Run shell commands on the user's machine."
apply_patch: "Create, update or delete one file. In `diff`, start each line with +, - or a space, and each hunk of an update with @@."
bash: "Run a command in a bash session that keeps its state."
text_editor: "View, create and edit text files."
memory: "View, create and edit your own notes, which are files under /memories."
# The call that `jarvis doctor --live` makes.
trial_role: This is a test of the connection. Reply in JSON.
trial_request: 'Send exactly this: {"step": 1, "commands": [{"command": "give_up", "args": {"reason": "test"}}]}'
