"""From a schedule to an answer.

`runner` takes a `job` from start to finish. Its `supervisor` gives each core a `lane`, which
follows an `agenda` of slices, or a `builtin_agenda`, and starts an `attempt` for each solver. The
`monitor` waits for the attempts, `solutions` takes and shares what they find, the `referee` decides
which answer stands, and the `report` records every step. `result` words what the caller gets.

Some runs have more steps: `preparation` grounds a program once for all solvers, `confirmation` has
a solver check a witness, and `verification` has a checker read a proof. `selecting/` gives an
instance its own schedule, and `dialogue/` takes the supervisor's place for several SMT queries.

`processes/` holds all that touches processes, signals and cores. `workers/` runs jobs for the
Python API, the collector and the daemon.
"""
