"""What `aspeed evaluate` says of an evaluation, by either objective."""

from typing import NamedTuple

from aspeed_runner.cli.commands.output import columns, printable
from aspeed_runner.evaluation import tables
from aspeed_runner.evaluation.advice import advice, recommended
from aspeed_runner.evaluation.evaluation import Evaluation
from aspeed_runner.evaluation.quality import QualityEvaluation, QualityScore
from aspeed_runner.evaluation.scores import Score


class Told(NamedTuple):
    """The `paragraphs` come before the advice, and the `fields` are for JSON."""

    best: Score | QualityScore
    advice: str
    paragraphs: list[str]
    fields: dict[str, object]


def told_of(evaluation: Evaluation | QualityEvaluation) -> Told:
    study = tables.describe_study(evaluation.study, evaluation.first_trial.train_cutoff)
    fields: dict[str, object] = {
        "results": [vars(score) for score in evaluation.scores],
        "method": evaluation.study.method,
    }
    if isinstance(evaluation, QualityEvaluation):
        name = fields["single_best"] = evaluation.single_best_solver
        heading = f"{study}\nThe single best solver is {printable(name)}."
        paragraphs = _paragraphs(heading, evaluation.score_table(), evaluation.definitions())
        return Told(evaluation.recommended, evaluation.advice(), paragraphs, fields)
    fields |= {
        "alignments": [vars(score) for score in evaluation.alignments],
        "learning_curve": [vars(point) for point in evaluation.learning_curve],
        "single_best": evaluation.single_best_solver(),
    }
    heading = f"{study}\n{printable(tables.describe_single_best(evaluation))}"
    scores, definitions = tables.score_table(evaluation), tables.definitions(evaluation)
    paragraphs = _paragraphs(heading, scores, definitions)
    if evaluation.alignments:
        paragraphs.append(columns(tables.alignment_table(evaluation), "<>>>"))
    return Told(recommended(evaluation), advice(evaluation), paragraphs, fields)


def page_of(evaluation: Evaluation | QualityEvaluation, title: str, text: str, command: str) -> str:
    from aspeed_runner.evaluation.report import page, quality_page  # matplotlib is slow to load

    if isinstance(evaluation, QualityEvaluation):
        return quality_page(evaluation, title, text, command)
    return page(evaluation, title, text, command)


def _paragraphs(heading: str, scores: tables.TextTable, definitions: dict[str, str]) -> list[str]:
    alignment = "<".ljust(len(scores[0]), ">")
    return [heading, columns(scores, alignment), columns(definitions.items(), "<<")]
