"""An optimiser for MaxSAT and PB that finds good solutions early, and proves next to nothing.

`normal_form` restates the instance, `weighting` has the loops of local search, and `walking` steers
them. `assuming` improves solutions with a SAT solver of `oracles`. `__main__` shares out the time.
"""
