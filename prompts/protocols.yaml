# The tools of MCP servers, as they are listed.
tools_title: Tools for call_tool
no_tools: There are none.
instructions: "The server {{name}} says of its tools: {{text}}"
server_unavailable: "MCP server {{name}} is not available: {{cause}}"

# Why call_tool did not call.
arguments_not_object: The arguments must be a JSON object.
no_such_tool: There is no tool "{{name}}". Use a name from the list, or recall to find one.
not_called: It was not called.
declined: The user did not allow this call.
needs_approval: "{{name}} needs approval, and nobody can give it. To allow it, list it under that server's trust in the config."
tool_gone: "{{name}} is no longer on offer."

# What a call gave.
call_failed: The call failed, and may have done part of its work.
empty_result: It returned nothing.
must_match: "Its arguments must match: {{schema}}"
link: "[a link to {{uri}}]"
picture: "[a picture]"
pictures_unseen: "{{unseen}} of its pictures cannot be shown{{#unless canSee}}, because this model is not known to take images{{/unless}}."
not_shown: "[{{type}}, which cannot be shown]"
not_text: "[{{uri}}, which is not text]"

# What the model of another program reads when Jarvis is its MCP server.
not_allowed: The token does not allow {{name}}.
goal_not_text: goal must be text.

# A job, as `jarvis mcp` offers it.
job_tool: >-
  Runs the job {{name}}, which calls {{function}} in {{folder}} with no model. It is held, and changes no file, if its
  input or result is unlike the earlier ones.
job_stopped: "The job's status is {{status}}, so there is no result to rely on. Tell the user:\n{{findings}}"
