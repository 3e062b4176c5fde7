"""Fitting a built-in portfolio to the cores, and to the solvers that suit an instance.

The plans were made from few instances, for a short cutoff, and for proofs alone. Real instances may
take hours, and their solutions matter too. So a solver's share of the time is mostly a weight that
was set with that in mind, and only in part its share of the plan. Solvers are dealt out to the
cores by these shares, and take turns. On one core, where order matters most, the plan's steps come
first, or the instance's own schedule if the plan has a model.

Further cores get the solvers that have no share, and then copies with other seeds. A core whose
solvers all need a reduction also gets one of those, in case the reductions find nothing.

A solver with `cores: all` makes more of a core than a copy would. Only the first of them runs. It
gets the `wide_part` of the cores, or all that the other solvers leave. If a larger part than half
would leave them less than one core, it gets all cores, and they take turns with it on one.
"""

from __future__ import annotations

from aspeed_runner.base.errors import AspeedError, NoSolverInstalled
from aspeed_runner.portfolio.model import Portfolio, Solver, Step, Unit, resumed
from aspeed_runner.portfolio.presets import (
    Builtin,
    catalogue,
    find_program,
    install_command,
    takes,
    why_missing,
)
from aspeed_runner.schedule.fitting import deal

# How much of a share comes from the plan. On unseen families, more does worse: a plan drops
# solvers that are nearly as good as those that it keeps.
PLANS_PART = 0.1
# A plan counts only if its usable solvers have this much of its time.
LEAST_USABLE = 0.4
# The part of the opening steps for a solver that is good at finding solutions, which plans ignore.
UNPLANNED_PART = 0.15
# The part of a core for a solver that takes over if the others' reductions find nothing.
RESERVE_PART = 0.02
Steps = tuple[Step, ...]


def builtin_portfolio(problem: str, is_elsewhere: bool = False) -> Portfolio:
    """Return the installed solvers of the problem's built-in portfolio, the most important first.

    If it `is_elsewhere`, as on a cluster, return all of them.
    """
    solvers = _builtin(problem).solvers
    if is_elsewhere:
        return Portfolio(solvers, problem=problem)
    installed = {name: each for name, each in solvers.items() if find_program(each, problem)}
    if not installed:
        advice = " or ".join(f"`{command}`" for command in install_commands(problem))
        remedy = f"run {advice}, or give --portfolio"
        raise NoSolverInstalled(f"no {problem} solver is installed; {remedy}")
    return Portfolio(installed, problem=problem)


def install_commands(problem: str) -> list[str]:
    """Return the commands that would install more of the built-in portfolio's solvers."""
    commands = (install_command(solver, problem) for solver in _absent(problem))
    return list(dict.fromkeys(filter(None, commands)))


def not_installed(problem: str) -> list[str]:
    return list(dict.fromkeys(why_missing(solver, problem) for solver in _absent(problem)))


def builtin_schedule(
    problem: str, usable: dict[str, Solver], cores: int, needs_proofs: bool = False
) -> Portfolio:
    """Return the units for so many cores.

    Cores stay unused only if no usable solver takes a seed.
    """
    wide = next((name for name, solver in usable.items() if solver.width > 1), None)
    usable = {x: y._replace(cores=None) for x, y in usable.items() if y.width == 1 or x == wide}
    builtin = _builtin(problem)
    if wide is None and builtin.weights_without_wide:
        builtin = builtin._replace(weights=builtin.weights_without_wide)
    part = builtin.wide_part
    if wide and part > 0.5 and (1 - part) * cores < 1:
        return _around(wide, problem, usable, cores)
    taken = max(int(part * cores), cores - len(usable) + 1)
    if wide is None or taken <= 1:
        return _one_core_each(builtin, problem, usable, cores, needs_proofs)
    solvers, own = {wide: usable.pop(wide)._replace(cores=taken)}, Unit(shares={wide: 100.0})
    if not usable:
        return Portfolio(solvers, (own,), problem=problem)
    rest = _one_core_each(builtin, problem, usable, cores - taken, needs_proofs)
    # Only two units start at once, and one of them should have the step for tiny instances.
    first, *others = sorted(rest.units, key=lambda unit: not unit.steps)
    return Portfolio(solvers | rest.solvers, (first, own, *others), problem=problem)


def _around(wide: str, problem: str, usable: dict[str, Solver], cores: int) -> Portfolio:
    shares = {name: x for name, x in _builtin(problem).weights.items() if name in usable}
    solvers = {name: usable[name] for name in shares}
    if cores == 1:
        return Portfolio(solvers, (Unit(shares=shares),), problem=problem)
    solvers[wide] = solvers[wide]._replace(cores=cores)
    own = Unit(shares={wide: (weight := shares.pop(wide))})
    others = Unit(shares=shares, weight=round(sum(shares.values()) / weight, 3))
    return Portfolio(solvers, (own, others) if shares else (own,), problem=problem)


def _one_core_each(
    builtin: Builtin, problem: str, usable: dict[str, Solver], cores: int, needs_proofs: bool
) -> Portfolio:
    if needs_proofs and builtin.weights_for_proofs:  # the plans count on solvers that write none
        builtin = builtin._replace(weights=builtin.weights_for_proofs, plans=[])
    planned = _planned_steps(builtin, usable, cores)
    shares = _shares(builtin, usable, planned)
    groups = [{name: shares[name] for name in group} for group in deal(shares, cores)]
    may_idle = [group for group in groups if all(usable[name].reduce for name in group)]
    free = cores - len(groups)
    solvers = _further_solvers(problem, usable, list(shares), free + len(may_idle))
    groups += [{name: 1.0} for name in list(solvers)[:free]]
    for group, name in zip(may_idle, list(solvers)[free:], strict=False):
        group[name] = RESERVE_PART * sum(group.values())
    opening = planned if cores == 1 else ()
    units = tuple(_unit(builtin, group, opening, usable) for group in groups)
    portfolio = Portfolio(usable | solvers, units, problem=problem)
    if not opening:
        return portfolio
    return portfolio._replace(horizon=builtin.plans[0].cutoff, selection=builtin.plans[0].selection)


def _shares(builtin: Builtin, usable: dict[str, Solver], planned: Steps) -> dict[str, float]:
    weights = {name: builtin.weights[name] for name in usable if name in builtin.weights}
    weights = weights or dict.fromkeys(usable, 1.0)
    part = (1 - PLANS_PART if planned else 1) / sum(weights.values())
    shares = {name: part * weight for name, weight in weights.items()}
    total = sum(step.seconds or 0 for step in planned)
    for step in planned:
        shares[step.solver] = shares.get(step.solver, 0) + PLANS_PART * (step.seconds or 0) / total
    return shares


def _further_solvers(
    problem: str, usable: dict[str, Solver], busy: list[str], cores: int
) -> dict[str, Solver]:
    """Return a solver for each of so many free cores: first those without a share, then copies."""
    further = {name: each for name, each in usable.items() if name not in busy}
    seeded = [name for name, x in usable.items() if takes(x, problem, "{seed}") and not x.reduce]
    for copy in range(cores - len(further) if seeded else 0):
        original, seed = seeded[copy % len(seeded)], copy // len(seeded) + 1
        further[f"{original}-seed-{seed}"] = usable[original]._replace(seed=seed)
    return dict(list(further.items())[:cores])


def _unit(
    builtin: Builtin, shares: dict[str, float], opening: Steps, usable: dict[str, Solver]
) -> Unit:
    """Return one core's unit. Its figures are rounded, so that a file can state them exactly."""
    steps, span = list(opening), sum(step.seconds or 0 for step in opening)
    unplanned = usable.keys() - {step.solver for step in opening} if opening else set()
    rescue = builtin.rescue if builtin.rescue in unplanned else None
    for name in (builtin.improver, rescue):
        if name and name in unplanned:  # insert it before the last step, and shrink the others
            steps = [x._replace(seconds=(x.seconds or 0) * (1 - UNPLANNED_PART)) for x in steps]
            steps.insert(max(len(steps) - 1, 1), Step(name, UNPLANNED_PART * span))
    if builtin.first and builtin.first.solver in shares:
        steps.insert(0, builtin.first)
    rounded = [step._replace(seconds=round(step.seconds or 0, 3)) for step in steps]
    total = sum(shares.values())
    percents = {name: round(100 * share / total, 2) for name, share in shares.items()}
    return Unit(resumed(rounded), shares=percents, rescue=rescue)


def _builtin(problem: str) -> Builtin:
    if (builtin := catalogue(problem).builtin) is None:
        raise AspeedError(f"{problem} has no built-in portfolio; give one with --portfolio")
    return builtin


def _absent(problem: str) -> list[Solver]:
    return [each for each in _builtin(problem).solvers.values() if not find_program(each, problem)]


def _planned_steps(builtin: Builtin, usable: dict[str, Solver], cores: int) -> Steps:
    """Return the plan's steps for usable solvers, stretched to its cutoff, or none if too few are
    left.
    """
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
