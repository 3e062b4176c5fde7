"""Many instances on an executor: measuring a runtime table or their features, or solving them.

`collecting` makes runs for a `ledger`. `solving_all` is `answering` for a `results_table`.
"""
