"""Small programs that make a solver library behave like a competition's solver binary.

The runner starts an adapter as `python -m aspeed_runner.adapters.NAME`, and never imports it. Their
command line, input and output are in `solvers/program/`. Three adapters differ. `incremental`
answers the calls of a `SatSolver`, `gecode` is a filter around Gecode's own program, and
`flatzinc_cpsat` is a FlatZinc solver. MiniZinc may start the last two for the runner.
"""
