# Added to the goal of a task that comes after others.
inputs: |-
  The results of the tasks that this one comes after:
  {{results}}
inputs_in_file: |-
  The results of the tasks that this one comes after are in {{file}}, a JSON list of {{count}} {id, summary, result}. Read it with code. In part:
  {{sample}}

# The summary of a task that called a function, which later tasks are given.
called: Called {{name}}.
