"""Proposing settings to try, by drawing each parameter at random.

In searches of a few hundred settings, proposals from a model of the costs, by SMAC3, led to no
better portfolios than random ones. The races decide which settings are worth their time.
"""

import math
from collections.abc import Collection
from random import Random
from typing import Any

from aspeed_runner.tuning.space import Setting, Space, Value

# A small space soon has few settings left, so up to so many are drawn for each one that is wanted.
_DRAWS_PER_PROPOSAL = 20


def propose(
    space: Space, solver: str, known: Collection[str], count: int, random: Random
) -> list[Setting]:
    """Return up to `count` settings of the solver whose names are not `known`."""
    proposed: dict[str, Setting] = {}
    for _ in range(_DRAWS_PER_PROPOSAL * count):
        values = {name: _drawn(each, random) for name, each in space.parameters[solver].items()}
        if (setting := space.setting(solver, values)).name not in known:
            proposed[setting.name] = setting
        if len(proposed) == count:
            break
    return list(proposed.values())


def _drawn(parameter: dict[str, Any], random: Random) -> Value:
    if "choices" in parameter:
        return str(random.choice(parameter["choices"]))
    low, high = parameter["min"], parameter["max"]
    is_whole = isinstance(low, int)
    if not parameter.get("log"):
        return random.randint(low, high) if is_whole else random.uniform(low, high)
    value = math.exp(random.uniform(math.log(low), math.log(high)))
    return round(value) if is_whole else value
