"""The public functions and classes that span several layers. docs/python-api.md describes them.

`running` has `run` and `start`. Each makes a `call` on one of the `helpers`, and gives `results`.
`sat_solver` has PySAT's methods, and `sat_link` is its end of the dialogue. `planning`,
`collecting` and `evaluating` do what the commands do. `stored` loads and saves. `arguments` and
`formulas` check the input.
"""
