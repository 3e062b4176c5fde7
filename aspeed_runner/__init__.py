"""Plan solver portfolios with clingo and run them as one solver.

The names in `__all__` are the public Python API. Everything else may change.
"""

__version__ = "0.1.0"

# Imported on first use, because `aspeed-run` loads this module on every call.
_HOMES = {
    "AspeedError": "errors",
    "Plan": "planning.plan",
    "Portfolio": "portfolio.model",
    "RunResult": "api",
    "Solver": "portfolio.model",
    "Step": "portfolio.model",
    "Table": "runtimes.table",
    "Unit": "portfolio.model",
    "load_portfolio": "portfolio.reading",
    "load_table": "runtimes.loading",
    "plan": "api",
    "run": "api",
    "save_portfolio": "portfolio.writing",
}
__all__ = [
    "AspeedError",
    "Plan",
    "Portfolio",
    "RunResult",
    "Solver",
    "Step",
    "Table",
    "Unit",
    "load_portfolio",
    "load_table",
    "plan",
    "run",
    "save_portfolio",
]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.api import RunResult, plan, run
    from aspeed_runner.errors import AspeedError
    from aspeed_runner.planning.plan import Plan
    from aspeed_runner.portfolio.model import Portfolio, Solver, Step, Unit
    from aspeed_runner.portfolio.reading import load_portfolio
    from aspeed_runner.portfolio.writing import save_portfolio
    from aspeed_runner.runtimes.loading import load_table
    from aspeed_runner.runtimes.table import Table
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
