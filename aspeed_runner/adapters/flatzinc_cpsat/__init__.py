"""CP-SAT, from OR-Tools, as a FlatZinc solver.

`translation` turns a model into CP-SAT's, with a `builder`. The constraints are in `relations`,
which may be reified, and in `functions`, `sets` and `global_constraints`. `strategy` translates the
search annotations. `search` runs CP-SAT, and `printer` checks and prints what it finds.
"""
