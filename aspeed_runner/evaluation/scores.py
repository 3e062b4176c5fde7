"""From each instance's time to the figures, and from those to advice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from aspeed_runner.evaluation.study import RANDOM, Study, Times, Trial, portfolio_times, run_trials
from aspeed_runner.planning.options import Alignment, Approach
from aspeed_runner.portfolio.model import Portfolio, width
from aspeed_runner.runtimes.table import Floats, Table, describe

ORACLE = "oracle"
PORTFOLIO = "portfolio"
CURVE_POINTS = 5
# More cores are not worth it for the last part of the gain.
ENOUGH_OF_THE_GAIN = 0.95


@dataclass(frozen=True)
class Score:
    approach: str
    units: int
    timeouts: int
    par10: float
    par2: float
    mean_time: float
    gap_closed: float | None


@dataclass(frozen=True)
class Evaluation:
    study: Study
    train_cutoff: float
    scores: list[Score]
    times: dict[tuple[str, int], Floats]
    single_best: Score
    # Rows for JSON: how much faster each alignment is than a random one, and PAR10 by cutoff.
    alignments: list[dict[str, object]]
    curve: list[tuple[float, str, float]]

    def description(self) -> str:
        test = self.study.test
        trained = f"; trained with a cutoff of {self.train_cutoff:g} s"
        return f"{describe(test)}; {self.study.method}" + trained * (
            self.train_cutoff != test.cutoff
        )


def par(times: Floats, cutoff: float, penalty: int) -> float:
    return float(np.where(np.isfinite(times), times, penalty * cutoff).mean())


def score(approach: str, units: int, times: Floats, table: Table, single: Floats) -> Score:
    oracle = table.runtimes.min(axis=1)
    solvable = np.minimum(times, table.cutoff)[np.isfinite(oracle)]
    own, worst, best = (par(each, table.cutoff, 10) for each in (times, single, oracle))
    return Score(
        str(approach),
        units,
        int(np.isinf(times).sum()),
        own,
        par(times, table.cutoff, 2),
        float(solvable.mean()),
        (worst - own) / (worst - best) if worst > best else None,
    )


def plan_trials(
    study: Study,
    units: Sequence[int],
    approaches: Sequence[str],
    train_cutoff: float,
    alignments: bool,
    curve: bool,
) -> list[Trial]:
    """A trial per unit count, then those of the reduced-cutoff curve."""
    # The single best is the yardstick, whether or not it is shown.
    needed = {Approach.SINGLE_BEST, *approaches, *([Approach.ASPEED] if alignments else [])}
    planned = tuple(approach for approach in Approach if approach in needed)
    trials = [Trial(count, train_cutoff, planned, alignments) for count in units]
    if curve and train_cutoff < study.train.cutoff:
        cutoffs = np.geomspace(train_cutoff, study.train.cutoff, CURVE_POINTS)[1:-1]
        longer = sorted({*(float(f"{each:.3g}") for each in cutoffs), study.train.cutoff})
        trials += [
            Trial(units[0], each, planned)
            for each in longer
            if train_cutoff < each <= study.train.cutoff
        ]
    return trials


def evaluate(
    study: Study,
    trials: list[Trial],
    approaches: Sequence[str],
    portfolio: Portfolio | None,
    advance: Callable[[], None],
) -> Evaluation:
    test, first = study.test, trials[0]
    main = [trial for trial in trials if trial.train_cutoff == first.train_cutoff]
    given = (
        {
            (PORTFOLIO, cores): portfolio_times(portfolio, test, cores)
            for cores in {min(trial.units, width(portfolio)) for trial in main}
        }
        if portfolio
        else {}
    )
    results = run_trials(study, trials, advance)
    single = results[first][Approach.SINGLE_BEST]
    times = {
        (str(name), trial.units): test.runtimes.min(axis=1)
        if name == ORACLE
        else results[trial][name]
        for trial in main
        for name in approaches
    }
    times = dict(sorted((given | times).items(), key=lambda item: item[0][1]))
    along = [trial for trial in trials if trial.units == first.units]
    return Evaluation(
        study,
        first.train_cutoff,
        [score(*key, each, test, single) for key, each in times.items()],
        times,
        score(Approach.SINGLE_BEST, 1, single, test, single),
        [
            row
            for trial in main
            if trial.alignments
            for row in _speedups(trial, results[trial], test)
        ],
        [
            (trial.train_cutoff, str(name), par(results[trial][name], test.cutoff, 10))
            for trial in (along if len(along) > 1 else ())
            for name in trial.approaches
        ],
    )


def _speedups(trial: Trial, times: Times, test: Table) -> list[dict[str, object]]:
    solvable = np.isfinite(test.runtimes).any(axis=1)
    names = (Alignment.OPTIMAL, Alignment.SMALLEST_SLICE, Alignment.FEWEST_TIMEOUTS, RANDOM)
    means = {str(name): float(times[name][solvable].mean()) for name in names}
    return [
        {
            "alignment": name,
            "units": trial.units,
            "mean_time": mean,
            "speedup": means[RANDOM] / mean if mean else 1.0,
        }
        for name, mean in means.items()
    ]


def recommended(evaluation: Evaluation) -> Score:
    """The lowest PAR10 on the fewest units that bring nearly all of the gain."""
    single = evaluation.single_best
    rivals = [
        single,
        *(each for each in evaluation.scores if each.approach not in (ORACLE, PORTFOLIO)),
    ]
    gain = single.par10 - min(each.par10 for each in rivals)
    if gain <= 1e-9 * single.par10:
        return single
    good = [each for each in rivals if single.par10 - each.par10 >= ENOUGH_OF_THE_GAIN * gain]
    return min(good, key=lambda each: (each.units, each.par10))


def advice(evaluation: Evaluation) -> str:
    best, single = recommended(evaluation), evaluation.single_best
    if all(
        each.approach in (Approach.SINGLE_BEST, ORACLE, PORTFOLIO) for each in evaluation.scores
    ):
        text = "No schedule was planned to compare with the single best solver; see --approaches."
    elif best.approach == Approach.SINGLE_BEST:
        text = "The single best solver wins: no planned schedule that was tried has a lower PAR10."
    else:
        text = (
            f"Use {best.approach} on {best.units} unit{'s' * (best.units > 1)}: "
            f"{best.timeouts} timeouts against the single best solver's {single.timeouts}, "
            f"and a PAR10 that is {1 - best.par10 / single.par10:.1%} lower."
        )
        if best.units < max(each.units for each in evaluation.scores):
            text += f" More units add less than {1 - ENOUGH_OF_THE_GAIN:.0%} to that gain."
    if any(each.approach == PORTFOLIO and each.par10 < best.par10 for each in evaluation.scores):
        text += " The given portfolio does better still, unless it was planned on these instances."
    if evaluation.train_cutoff != (limit := evaluation.study.test.cutoff):
        text += f" For these figures, run the plan with `aspeed-run -t {limit:.12g}`."
    return text


def score_rows(scores: list[Score]) -> list[tuple[str, ...]]:
    """The table that the terminal and the report both show."""

    def figure(value: float) -> str:
        return f"{value:.0f}" if value >= 1000 else f"{value:#.4g}"

    return [
        ("approach", "units", "timeouts", "PAR10", "PAR2", "mean time", "gap closed"),
        *(
            (
                each.approach,
                str(each.units),
                str(each.timeouts),
                *map(figure, (each.par10, each.par2, each.mean_time)),
                "-" if each.gap_closed is None else f"{each.gap_closed:.0%}",
            )
            for each in scores
        ),
    ]


def alignment_rows(evaluation: Evaluation) -> list[tuple[str, ...]]:
    return [
        ("alignment", "units", "mean time", "random / this"),
        *(
            (
                f"{row['alignment']}",
                f"{row['units']}",
                f"{row['mean_time']:.5g}",
                f"{row['speedup']:.2f}",
            )
            for row in evaluation.alignments
        ),
    ]
