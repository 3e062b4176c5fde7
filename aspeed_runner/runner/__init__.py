"""One job, from its instance to its answer.

A `job` has one of the `goals`, and `validation` has the rules for its options. `runner` reads the
instance, makes the `choice` of portfolio and cores, and sets up the engine. `stages` drives the
loop, and `result` builds what the caller gets. `conflict` explains why a model has no solution.

- `solving/` runs the portfolio's solvers and judges their claims.
- `solutions/` saves solutions and starts from saved ones.
- `selecting/` gives an instance a schedule of its own.
- `splitting/` solves cubes beside the portfolio.
- `dialogue/` answers one query after another.
- `reporting/` records the run's events.
- `workers/` runs jobs for the Python API, the executors and the daemon.
"""
