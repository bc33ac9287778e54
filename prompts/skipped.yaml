# Why a command of a reply did not run.
failure: It did not run, because {{name}} failed.
feedback: It did not run, because the user had something to say first.
ended: It did not run, because it came after {{name}}.
unread: It did not run, because you had not yet read the output of {{name}}.
user_acted: It did not run, because the user stepped in meanwhile.
plan_edited: It did not run, because the user edited a plan after you were asked. Read the plan, and decide anew.
