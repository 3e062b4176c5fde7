"""One call of `aspeed tune`: dividing the budget, showing progress, and giving the result."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from aspeed_runner.cli.commands import per_instance
from aspeed_runner.cli.commands.features import Computed
from aspeed_runner.cli.commands.output import columns, printable, progress_bar, say, timeline
from aspeed_runner.cli.commands.tuning_features import features_within
from aspeed_runner.collection.builds import build_of
from aspeed_runner.collection.conditions import Conditions
from aspeed_runner.errors import AspeedError
from aspeed_runner.evaluation.trials import portfolio_times
from aspeed_runner.files import write_atomically
from aspeed_runner.portfolio.model import Portfolio
from aspeed_runner.portfolio.presets import possible_problems
from aspeed_runner.portfolio.writing import save_portfolio, step_entry
from aspeed_runner.runtimes.table import Table
from aspeed_runner.tuning.bench import Bench, OutOfTime
from aspeed_runner.tuning.search import Search
from aspeed_runner.tuning.space import Space
from aspeed_runner.tuning.state import State, save_state
from aspeed_runner.tuning.verdict import Verdict, judged, scheduled

# The most that each stage but the search may take of the budget.
_FOR_DEFAULTS = 0.25
_FOR_FEATURES = 0.2
_FOR_THE_TEST = 0.3
_FOR_PLANNING = 0.01
# For starting, for stopping the last runs, and for writing the result.
_MARGIN = 3.0
# Resamples of fewer instances say little about others.
_FEW_INSTANCES = 10


@dataclass(frozen=True)
class Goal:
    """It has a `model` to write if settings are to be chosen per instance."""

    units: int
    settings: int
    budget: float
    seed: int
    output: Path
    model: Path | None
    folder: Path


def terms_of(conditions: Conditions, space: Space) -> dict[str, Any]:
    """What the stored runs depend on. The keys complete the words "began with other ..."."""
    problem, solvers = possible_problems(conditions.portfolio)[0], conditions.portfolio.solvers
    builds = {name: build_of(solver, problem) for name, solver in solvers.items()}
    return {
        "limits": [conditions.cutoff_text, conditions.memory_text],
        "solvers or options": conditions.fingerprints,
        "parameters": space.parameters,
        "builds": {name: build and build.sha256 for name, build in builds.items()},
    }


class Session:
    def __init__(
        self, goal: Goal, state: State, given: Portfolio, space: Space, bench: Bench, started: float
    ) -> None:
        self._goal, self._state, self._given = goal, state, given
        self._space, self._bench = space, bench
        # As if all calls so far had been one.
        self._began = started - state.seconds
        self._planning = max(1.0, _FOR_PLANNING * goal.budget) * (2 if goal.model else 1)
        self._search = Search(state, space, bench, goal.settings, goal.seed, self._save, say)
        self._features: Computed | None = None
        self._bar, self._saved = progress_bar(), 0.0
        self._task = self._bar.add_task("tuning", total=round(goal.budget))
        bench.tick = self._tick

    def run(self, as_json: bool) -> None:
        with self._bar:
            self._measure()
        self._save()
        members, defaults = [x.name for x in self._search.members()], self._search.best_defaults()
        has_found = set(members) != set(defaults)
        portfolio, verdict = self._portfolio(defaults), None
        if has_found:
            tuned = self._portfolio(members)
            tuned = self._with_model(tuned, members) if self._features else tuned
            verdict = self._judge(tuned, portfolio)
            portfolio = tuned if verdict and verdict.pays else portfolio
        self._write(portfolio)
        if as_json:
            print(json.dumps(self._as_object(portfolio, verdict)))
        else:
            print(self._in_words(portfolio, verdict, has_found))

    def _judge(self, tuned: Portfolio, defaults: Portfolio) -> Verdict | None:
        """On the instances held back, as far as both have run on them."""
        names, has_run = list(tuned.solvers | defaults.solvers), self._bench.has_run
        tested = [x for x in self._state.held_back if all(has_run(name, x) for name in names)]
        if not tested:
            return None
        test, units = self._table(names, tested), self._goal.units
        ours, theirs = (portfolio_times(each, test, units) for each in (tuned, defaults))
        return judged(ours, theirs, test.cutoff)

    def _write(self, portfolio: Portfolio) -> None:
        if (model := self._goal.model) and (selection := portfolio.selection):
            write_atomically(model, [Path(selection.model).read_bytes()])
            portfolio = portfolio._replace(selection=selection._replace(model=str(model)))
        save_portfolio(portfolio, self._goal.output)

    def _measure(self) -> None:
        state, bench, budget = self._state, self._bench, self._goal.budget
        end = bench.deadline = self._began + budget - self._planning - _MARGIN
        try:
            self._search.measure_defaults(until=self._began + _FOR_DEFAULTS * budget)
        except OutOfTime:
            if not state.held_back:
                self._save()
                cause = "the budget ran out while the defaults were measured"
                raise AspeedError(
                    f"{cause}; raise --budget, and the same command continues"
                ) from None
        if reason := bench.why_all_crash({each.name for each in self._search.defaults}):
            remedy = f"correct the solver's command or its defaults, and remove {self._goal.folder}"
            raise AspeedError(f"the defaults crash on every instance: {reason}\n  {remedy}")
        if self._goal.model:
            self._bar.stop()  # it draws one of its own
            paths = {name: bench.paths[name] for name in (*state.training, *state.held_back)}
            seconds = min(_FOR_FEATURES * budget, end - monotonic())
            self._features = features_within(
                seconds, paths, self._given, bench.cutoff, self._goal.folder
            )
            self._bar.start()
        with suppress(OutOfTime):
            bench.deadline = end - min(self._seconds_for_the_test(), _FOR_THE_TEST * budget)
            self._search.improve()
        with suppress(OutOfTime):
            bench.deadline = end
            bench.run([*self._search.members(), *self._search.defaults], state.held_back)
            bench.run(self._search.members(), state.training)

    def _seconds_for_the_test(self) -> float:
        """Tuned settings are specialists, so each may well be slower than the defaults."""
        bench, state = self._bench, self._state
        usual = bench.times(self._search.defaults[0].name, state.training)
        each = float(np.minimum(1.5 * usual + 0.1, bench.cutoff).mean())
        runs = (self._goal.settings + len(self._search.defaults)) * len(state.held_back)
        return runs * each / bench.jobs + bench.cutoff + bench.latency

    def _table(self, names: list[str], instances: list[str]) -> Table:
        table = self._bench.table(names, instances)
        if self._features is None:
            return table
        row_of = {name: row for row, name in enumerate(self._features.instances)}
        rows = np.array([row_of.get(name, -1) for name in instances])
        return replace(table, features=self._features.features.rows(rows))

    def _portfolio(self, names: list[str]) -> Portfolio:
        table = self._bench.table(names, self._state.training)
        units = scheduled(table, self._goal.units, self._planning / 4)
        used = {step.solver for unit in units for step in unit.steps}
        solvers = {x: self._space.solver(self._state.settings[x]) for x in names if x in used}
        return self._given._replace(
            solvers=solvers, units=units, cutoff=table.cutoff, selection=None
        )

    def _with_model(self, portfolio: Portfolio, names: list[str]) -> Portfolio:
        """The model goes into the tuning's folder, since the defaults may yet be recommended."""
        until = monotonic() + self._planning / 2
        table = self._table(names, self._state.training)
        trained = per_instance.train_for(
            table, len(portfolio.units), False, lambda: monotonic() < until
        )
        say(per_instance.summary(trained).replace("\n", " "))
        solvers = {name: self._space.solver(self._state.settings[name]) for name in names}
        known = portfolio._replace(solvers=solvers)
        return per_instance.with_model(portfolio, trained, known, self._goal.folder / "model.npz")

    def _save(self) -> None:
        self._saved = monotonic()
        self._state.seconds = self._saved - self._began
        save_state(self._state, self._goal.folder)

    def _tick(self) -> None:
        if monotonic() > self._saved + 1:
            self._save()
            state = self._state
            doing = f"round {state.rounds + 1}, {len(state.settings)} settings; seconds"
            self._bar.update(self._task, completed=state.seconds, description=doing, refresh=True)

    def _as_object(self, portfolio: Portfolio, verdict: Verdict | None) -> dict[str, object]:
        state = self._state
        return {
            "recommended": "tuned" if verdict and verdict.pays else "defaults",
            "held_back": verdict and asdict(verdict),
            "settings": {name: state.settings[name].values for name in state.members},
            "dropped": state.dropped,
            "tried": self._bench.count_tried(),
            "rounds": state.rounds,
            "seconds": monotonic() - self._began,
            "units": [[step_entry(step) for step in unit.steps] for unit in portfolio.units],
        }

    def _in_words(self, portfolio: Portfolio, verdict: Verdict | None, has_found: bool) -> str:
        state = self._state
        count = self._bench.count_tried()
        tried = "1 setting" if count == 1 else f"{count} settings"
        dropped = f", and dropped {len(state.dropped)}" if state.dropped else ""
        lines = [f"Tried {tried} on {len(state.training)} instances{dropped}. The best together:"]
        lines += [f"    {printable(str(state.settings[name]))}" for name in state.members]
        if verdict:
            rows = [
                (label, str(each.solved), f"{each.par2:.3g} s")
                for label, each in (("tuned", verdict.tuned), ("defaults", verdict.defaults))
            ]
            header = (f"on {verdict.instances} held back", "solved", "PAR2")
            lines += ["", columns([header, *rows], "<>>")]
        lines += ["", _advice(verdict, has_found, state.rounds), ""]
        lines.append(timeline([unit.steps for unit in portfolio.units], portfolio.cutoff))
        return "\n".join([*lines, f"Wrote {self._goal.output}."])


def _advice(verdict: Verdict | None, has_found: bool, rounds: int) -> str:
    if verdict and verdict.pays:
        ratio = verdict.tuned.par2 / verdict.defaults.par2
        chance = min(verdict.chance_of_gain, 0.99)
        gain = f"Tuning lowers PAR2 by {1 - ratio:.0%}."
        if verdict.instances < _FEW_INSTANCES:
            return f"{gain} On so few instances that may be luck; give more to be sure."
        return f"{gain} The chance of any gain is {chance:.0%}."
    if not rounds or (has_found and not verdict):
        stage = "the test" if rounds else "the first round had ended"
        remedy = "Raise --budget, and the same command continues."
        return f"The budget ran out before {stage}, so the portfolio has the defaults.\n{remedy}"
    why = "There is no clear gain" if has_found else "No setting beat the defaults in training"
    return f"{why}, so use the defaults. The portfolio has those."
