# What comes back from call_function, write_code and save_code.
no_function: >-
  The library has no function "{{name}}".
  {{#if hasCoder}}Hand the job to coder.{{else}}Call only those that it lists.{{/if}}
broken_file: "The file of {{name}} is broken: {{problem}}"
edited: "The user edited it. This is what ran:\n{{code}}\n\n{{tests}}"
stopped: Stopped by the user.
overruled: The user lets it be saved, marked untested.
bad_name: "Nothing was saved: {{problem}}"
not_passed: 'Nothing was saved: no function "{{name}}" has passed its tests in write_code.'
tests_stopped: "Nothing was saved: the user stopped the tests."
now_fail: "The saved tests of {{name}} now fail:\n{{report}}"
would_break: >-
  Nothing was saved, as it would break functions that use {{name}}. Keep the old behaviour, or use a new name. If the
  break is meant, call save_code again and mend them.
tell_user: "{{message}} Tell the user."
saved: "Saved. Use it with: from library import {{name}}"
