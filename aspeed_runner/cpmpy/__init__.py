"""A solver for CPMpy. Importing this package makes `model.solve(solver="aspeed")` work.

The `solver` hands a model with integers to the FlatZinc portfolio, as `integers` encodes it. Any
other model is rewritten by `booleans`. `running` has what these two encodings share.
"""

from cpmpy.solvers.utils import SolverLookup

from aspeed_runner.cpmpy.solver import CPM_aspeed

__all__ = ["CPM_aspeed"]

# CPMpy has no function that adds a solver to its list, so the list is wrapped.
_others = SolverLookup.base_solvers
SolverLookup.base_solvers = classmethod(lambda _: [*_others(), ("aspeed", CPM_aspeed)])
