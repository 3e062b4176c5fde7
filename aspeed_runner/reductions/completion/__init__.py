"""From a logic program to a CNF. `task` runs it and lifts its models, and `clauses` translates."""
