"""One job, from its instance to its answer.

`runner` reads the instance, makes its `choice` of portfolio and cores, and sets up the engine.
`stages` then drives the loop. `solving` is the policy that makes an `attempt` of each turn, with
the solver's `command`, after `reducing` where that is asked for. `claims` brings what attempts find
before the referee, by way of `verification` for a proof. `confirmation` checks a witness.
`relaying` is the policy for output that must be one solver's from start to end.

`selecting/` gives an instance its own schedule, and `dialogue/` answers one query after another.
`splitting/` solves cubes beside the portfolio, and `inbox` takes other machines' solutions.

`report`, `messages` and `event_log` listen to the events, and `result` words what the caller gets.
`workers/` runs jobs for the Python API, the executors and the daemon.
"""
