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
  break is meant, call save_code again, with any of its own tests that are now wrong in wrong_tests, and mend them.
tell_user: "{{message}} Tell the user."
saved: "Saved. Use it with: from library import {{name}}"
used_by_jobs: >-
  These jobs use {{name}}: {{jobs}}. Each tries it on its examples at its next run, and is held if a result differs.
  `jarvis lib restore {{name}}` brings the old one back.
old_tests_fail: >-
  Nothing was saved, as the saved tests of {{name}} fail on the new code. Mend the code. Or, if a test expects the very
  fault that you are mending, call save_code again and say in wrong_tests why it is wrong.

# What ExtendLibrary is shown of the functions that its goal names.
source: "{{name}}, in {{file}}:\n{{code}}\nIts tests:\n{{tests}}"
source_in: "{{name}} is in {{file}}. If you are to change it, view it first."
