"""From a portfolio's units to the turns of each core.

Files, built-in portfolios, selection and learning all state a schedule in the same way: a `Unit`
has steps, and then shares. `fitting` deals the units out to the cores, scales them to the time
limit, and gives each core a `run_queue`. `builtin` makes the units of a built-in portfolio.
"""
