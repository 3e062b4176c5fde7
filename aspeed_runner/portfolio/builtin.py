"""Fitting a built-in portfolio to the cores, and to the solvers that are there for an instance.

The plans were made from few instances, for a short cutoff, and for proofs alone. Real instances may
take hours, and their solutions matter too. So each solver's share of the time is its share of the
plan, drawn towards a weight that was set with that in mind. Solvers are dealt out to the cores by
these shares, and take turns. On one core, where order matters most, the plan itself is first,
or the instance's own schedule if the plan has a model.

Cores beyond the solvers with a share get the other solvers, and then copies with other seeds.
"""

from __future__ import annotations

from aspeed_runner.errors import AspeedError
from aspeed_runner.portfolio.model import Portfolio, Solver, Step
from aspeed_runner.portfolio.presets import (
    Builtin,
    catalogue,
    find_program,
    preset_of,
    takes_seed,
    why_missing,
)
from aspeed_runner.record import Record

# How much of a share comes from the plan. On unseen families, more does worse: a plan drops
# solvers that are nearly as good as those that it keeps.
PLANS_PART = 0.1
# A plan counts only if its usable solvers have this much of its time.
LEAST_USABLE = 0.4


class CorePlan(Record):
    """The `opening` steps once, and then turns in proportion to the `shares`."""

    opening: tuple[Step, ...]
    shares: dict[str, float]


class Lineup(Record):
    """`first` is a moment for a solver that starts quickly. `seeds` are added to the run's seed.

    `rescue` is good at finding any solution, and gets a turn in an opening that has found none.
    `selecting` is the plan whose model may give the instance an opening of its own.
    """

    solvers: dict[str, Solver]
    cores: list[CorePlan]
    first: Step | None
    rescue: str | None
    seeds: dict[str, int]
    selecting: Portfolio | None = None


def builtin_portfolio(problem: str) -> Portfolio:
    """The installed solvers of the problem's built-in portfolio, the most important first."""
    solvers = _builtin(problem).solvers
    installed = {name: each for name, each in solvers.items() if find_program(each, problem)}
    if not installed:
        advice = " or ".join(f"`{command}`" for command in install_commands(problem))
        raise AspeedError(f"no {problem} solver is installed; run {advice}, or give --portfolio")
    return Portfolio(installed, problem=problem)


def install_commands(problem: str) -> list[str]:
    """Those that would give the built-in portfolio more solvers."""
    presets = (preset_of(solver, problem) for solver in _absent(problem))
    return list(dict.fromkeys(preset.install for preset in presets if preset))


def not_installed(problem: str) -> list[str]:
    return list(dict.fromkeys(why_missing(solver, problem) for solver in _absent(problem)))


def lineup(problem: str, usable: dict[str, Solver], cores: int) -> Lineup:
    """It has fewer cores only if none of the usable solvers takes a seed."""
    builtin = _builtin(problem)
    weights = {name: builtin.weights[name] for name in usable if name in builtin.weights}
    shares = _normalised(weights or dict.fromkeys(usable, 1.0))
    steps = _planned_steps(builtin, usable, cores)
    if steps:
        shares = {name: (1 - PLANS_PART) * share for name, share in shares.items()}
        total = sum(step.seconds or 0 for step in steps)
        for name, seconds, _ in steps:
            shares[name] = shares.get(name, 0) + PLANS_PART * (seconds or 0) / total
    opening = steps if cores == 1 and builtin.opens_with_plan else ()
    plans = [CorePlan(opening, each) for each in _dealt_out(shares, cores)]
    busy = {name for plan in plans for name in plan.shares}
    others = [name for name in usable if name not in busy][: cores - len(plans)]
    seeded = [name for name, each in usable.items() if takes_seed(each, problem)]
    solvers, seeds = dict(usable), {}
    for copy in range(cores - len(plans) - len(others) if seeded else 0):
        original, seed = seeded[copy % len(seeded)], copy // len(seeded) + 1
        name = f"{original}-seed-{seed}"
        solvers[name], seeds[name] = usable[original], seed
    plans += [CorePlan((), {name: 1.0}) for name in (*others, *seeds)]
    first = builtin.first if builtin.first and builtin.first.solver in usable else None
    rescue = builtin.rescue if builtin.rescue in usable else None
    selecting = builtin.plans[0] if opening and builtin.plans[0].selection else None
    return Lineup(solvers, plans, first, rescue, seeds, selecting)


def _builtin(problem: str) -> Builtin:
    if (builtin := catalogue(problem).builtin) is None:
        raise AspeedError(f"{problem} has no built-in portfolio; give one with --portfolio")
    return builtin


def _absent(problem: str) -> list[Solver]:
    return [each for each in _builtin(problem).solvers.values() if not find_program(each, problem)]


def _planned_steps(builtin: Builtin, usable: dict[str, Solver], cores: int) -> tuple[Step, ...]:
    """The usable steps of all units, stretched to the plan's time; none if too little is left."""
    if not builtin.plans:
        return ()
    plan = builtin.plans[min(cores, len(builtin.plans)) - 1]
    cutoff, steps = plan.cutoff or 0.0, []
    for unit in plan.units:
        *timed, last = unit.steps
        steps += [*timed, last._replace(seconds=cutoff - sum(step.seconds or 0 for step in timed))]
    steps = [step for step in steps if step.solver in usable]
    part = sum(step.seconds or 0 for step in steps) / (cutoff * len(plan.units))
    if part < LEAST_USABLE:
        return ()
    return tuple(step._replace(seconds=(step.seconds or 0) / part) for step in steps)


def _dealt_out(shares: dict[str, float], cores: int) -> list[dict[str, float]]:
    """Each solver, the largest share first, joins the core that has least so far."""
    groups: list[dict[str, float]] = [{} for _ in range(min(cores, len(shares)))]
    for name in sorted(shares, key=lambda name: -shares[name]):
        min(groups, key=lambda group: sum(group.values()))[name] = shares[name]
    return list(map(_normalised, groups))


def _normalised(amounts: dict[str, float]) -> dict[str, float]:
    total = sum(amounts.values())
    return {name: amount / total for name, amount in amounts.items()}
