"""What can be set in a solver, and the solver that a setting gives."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from aspeed_runner.portfolio.model import Portfolio, Solver, configured
from aspeed_runner.portfolio.presets import possible_problems, preset_of, takes

Value = str | int | float
Parameters = dict[str, dict[str, Any]]


class Setting(NamedTuple):
    """One setting of the named solver. `values` has only those that differ from the defaults."""

    solver: str
    values: dict[str, Value]
    seed: int = 0

    @property
    def name(self) -> str:
        if not self.values:
            return f"{self.solver}-seed-{self.seed}" if self.seed else self.solver
        digest = hashlib.sha256(json.dumps(self.values, sort_keys=True).encode()).hexdigest()
        return f"{self.solver}-{digest[:8]}"

    def __str__(self) -> str:
        values = " ".join(f"{key}={value}" for key, value in sorted(self.values.items()))
        return f"{self.name} ({values or 'the defaults'})"


class Space:
    def __init__(self, portfolio: Portfolio) -> None:
        problem = possible_problems(portfolio)[0]
        self._solvers = portfolio.solvers
        found = {name: _parameters(solver, problem) for name, solver in self._solvers.items()}
        self.parameters: dict[str, Parameters] = {name: x for name, x in found.items() if x}
        self._seeded = [name for name, x in self._solvers.items() if takes(x, problem, "{seed}")]

    def defaults(self, at_least: int) -> list[Setting]:
        """Return each solver unchanged, and then copies with other seeds until there are
        `at_least`.
        """
        settings = [Setting(name, {}) for name in self._solvers]
        for copy in range(at_least - len(settings) if self._seeded else 0):
            rounds, at = divmod(copy, len(self._seeded))
            # The seeds start at 2, since 1 is some solvers' default.
            settings.append(Setting(self._seeded[at], {}, seed=rounds + 2))
        return settings

    def setting(self, solver: str, values: Mapping[str, Value]) -> Setting:
        """Return the setting for values of all parameters."""
        changed = {}
        for name, parameter in self.parameters[solver].items():
            if (value := _rounded(values[name], parameter)) != parameter["default"]:
                changed[name] = value
        return Setting(solver, changed)

    def solver(self, setting: Setting) -> Solver:
        solver = self._solvers[setting.solver]
        solver = solver._replace(seed=solver.seed + setting.seed)
        if solver.parameters:
            return configured(solver, setting.values)
        flags = (f"--{name}={value}" for name, value in sorted(setting.values.items()))
        return solver._replace(args=(*solver.args, *flags))


def _rounded(value: Value, parameter: dict[str, Any]) -> Value:
    if not isinstance(value, float):
        return value
    # A thousandth of the range is fine enough, and keeps commands short.
    for digits in range(3, 18):
        rounded = float(f"{value:.{digits}g}")
        if abs(rounded - value) <= (parameter["max"] - parameter["min"]) / 1000:
            break
    return float(min(max(rounded, parameter["min"]), parameter["max"]))


def _parameters(solver: Solver, problem: str) -> Parameters:
    """Return the solver's own parameters, or else those of its preset that its arguments leave
    open.
    """
    preset = preset_of(solver, problem)
    if solver.parameters or not preset:
        return solver.parameters or {}
    fixed = {word.partition("=")[0] for word in (*preset.args, *solver.args)}
    return {name: each for name, each in preset.parameters.items() if f"--{name}" not in fixed}
