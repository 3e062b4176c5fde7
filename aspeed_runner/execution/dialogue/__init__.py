"""SMT-LIB with several queries: a script, or a dialogue on stdin and stdout.

The `conversation` answers the client's commands, and keeps the assertion stack. For each command
that needs a solver, the `panel` holds a `race` among its `member`s, each of which first catches up
with that stack. `session` sets all this up for a job, and words the report.
"""
