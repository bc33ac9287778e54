# What the gateway and the proxy add to a conversation.
json_object: "Reply with a JSON object alone."
json_schema: "Reply with JSON alone, matching this schema: {{schema}}"
forced_tool: "Answer by calling {{#if name}}the tool {{name}}{{else}}one of the tools{{/if}}."
empty_message: "(empty)"
guardrail_blocked: "The guardrail {{name}} blocked {{tools}}{{#if reason}}: {{reason}}{{else}}.{{/if}}"
guardrail_unanswered: "The guardrail {{name}} gave no answer ({{cause}}), so no call may be made."
file_search: "Search the user's files. Do this before answering anything that they may cover."
nothing_found: "Nothing was found."
