"""A job's run, below the command line: its stage, its ports, the facts about it and the rules on those."""
