"""Small programs, each of which makes a solver library behave like a competition's solver binary.

The runner starts one as `python -m aspeed_runner.adapters.NAME`, and never imports it. The
optimisers share `task` (the formula), `session` (printing and receiving solutions) and
`launch` (their `main`). Those for SAT share `dimacs`, and `flipping` has the loops of
`local_search`. Two differ: `incremental` answers the calls of a dialogue, and MiniZinc starts
`gecode` in place of its solver.
"""
