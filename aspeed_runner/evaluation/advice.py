"""Which approach to use, and on how many units."""

from aspeed_runner.evaluation.approaches import ORACLE, PORTFOLIO
from aspeed_runner.evaluation.evaluation import Evaluation
from aspeed_runner.evaluation.scores import Score
from aspeed_runner.evaluation.tables import units_in_words
from aspeed_runner.planning.options import Approach

# More cores are not worth it for the last part of the gain.
ENOUGH_OF_THE_GAIN = 0.95
# With fewer instances, one timeout more or less often changes the advice.
FEW_INSTANCES = 50


def recommended(evaluation: Evaluation) -> Score:
    """The lowest PAR10 on the fewest units that bring nearly all of the gain."""
    single = evaluation.single_best
    # On more units, a wide solver may be the single best.
    alone = [each for each in evaluation.scores if each.approach == Approach.SINGLE_BEST]
    rivals = [single, *alone, *_planned(evaluation)]
    gain = single.par10 - min(each.par10 for each in rivals)
    if gain <= 1e-9 * single.par10:
        return single
    good = [each for each in rivals if single.par10 - each.par10 >= ENOUGH_OF_THE_GAIN * gain]
    return min(good, key=lambda each: (each.units, each.par10))


def advice(evaluation: Evaluation) -> str:
    best, single = recommended(evaluation), evaluation.single_best
    if not _planned(evaluation):
        text = "No schedule was planned to compare with the single best solver; see --approaches."
    elif best is single:
        text = "The single best solver wins: no planned schedule that was tried has a lower PAR10."
    else:
        text = (
            f"Use {best.approach} on {units_in_words(best.units)}: it solves {best.solved} "
            f"instances against the single best solver's {single.solved}, "
            f"and its PAR10 is {1 - best.par10 / single.par10:.1%} lower."
        )
        if best.units < max(each.units for each in evaluation.scores):
            text += f" More units add less than {1 - ENOUGH_OF_THE_GAIN:.0%} to that gain."
        if (count := len(evaluation.study.test.instances)) < FEW_INSTANCES:
            text += f" With only {count} instances, the gain may be chance."
    if any(each.approach == PORTFOLIO and each.par10 < best.par10 for each in evaluation.scores):
        text += " The given portfolio does better still, unless it was planned on these instances."
    if evaluation.train_cutoff != (limit := evaluation.study.test.cutoff):
        text += f" For these figures, run the plan with `aspeed-run -t {limit:.12g}`."
    return text


def _planned(evaluation: Evaluation) -> list[Score]:
    not_planned = (Approach.SINGLE_BEST, ORACLE, PORTFOLIO)
    return [each for each in evaluation.scores if each.approach not in not_planned]
