# These end or begin a list that was cut to fit. With its number each must fit in 75 bytes.
logs_folded: ({{count}} earlier entries are not shown; recall searches them)
more_lines: ({{count}} more are not shown; recall finds them)
more_functions: "{{count}} more are not shown. Search them with recall."

# The library's listing.
library_empty: It is empty.
untested: (untested)

# Follows the count where a long output was cut.
kept_in: search them with recall, or read {{file}}

# Where a passage that recall found comes from.
long_output: long output {{name}}

# What the user's edit changed in a plan.
step_removed: "Removed: {{text}}"
step_added: "Added: {{text}}"
step_marked: "Marked as {{#if done}}done{{else}}not done{{/if}}: {{text}}"
step_details_changed: "Changed the details of: {{text}}"
steps_reordered: Changed the order of the steps

# The working folder, and the files that the goal names.
today: Today is {{weekday}} {{date}}. The working folder is {{cwd}}
files: "Files: {{#if names}}{{names}}{{else}}none{{/if}}{{#if hasMore}}, and more{{/if}}"
protected: "The user has protected these, so code cannot change them: {{paths}}"
file_begins: |-
  {{name}} ({{size}} bytes) begins:
  {{start}}
file_ends: That is all of it.
file_unreadable: "{{name}} cannot be read."

# For a boss that runs or saves code.
python: >-
  {{#if canInstall}}{{#if hasShell}}Get a missing package with `pip install` in the shell. {{/if}}{{else}}No package can be
  installed here. {{/if}}Python {{version}}, with
  {{#if packages}}{{packages}}{{#if more}}, and {{more}} more{{/if}}{{else}}the standard library{{/if}}

# Calling a saved function.
no_such_function: The library has no function "{{name}}".
call_cut_short: "{{name}} did not run to its end."
arguments_not_json: "The arguments are not valid JSON: {{cause}}"
arguments_not_object: 'The arguments must be a JSON object of parameter names, such as {"path": "a.csv"}.'

# What a function is missing. `what` is one of the sentence ends below it.
needs_packages: "{{name}} needs {{what}}"
not_installed: "{{packages}}, which could not be installed: {{cause}}"
needs_parts: "{{name}} needs {{#each what}}{{#unless @first}}, and {{/unless}}{{this}}{{/each}}."
lacks_hints: type hints for {{names}}
its_result: its result
lacks_docstring: a docstring
lacks_tests: pytest tests

# The gate's other verdicts.
must_define: The code must define {{#if wanted}}{{wanted}}{{else}}a function whose name does not start with _{{/if}}.
tests_cut_short: The tests did not run to their end.
name_clash: '"{{name}}" differs only in case from the saved function {{twin}}. Choose another name.'
unsafe_name: '"{{name}}" cannot name a function. Use ASCII letters, digits and _, starting with a letter and not with test_.'

# Why a function's file cannot be used.
bad_script_block: 'Its "# /// script" block: {{cause}}'
bad_dependencies: dependencies must be a list of strings
function_missing: It defines no function named {{name}}.
not_utf8: Python cannot read it. Save it as UTF-8.
