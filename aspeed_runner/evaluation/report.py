"""One self-contained HTML page."""

from collections.abc import Sequence
from html import escape

import numpy as np

from aspeed_runner import __version__
from aspeed_runner.evaluation import figures
from aspeed_runner.evaluation.scores import (
    Evaluation,
    advice,
    alignment_rows,
    recommended,
    score_rows,
)
from aspeed_runner.evaluation.study import Trainee, Units
from aspeed_runner.planning.options import Approach
from aspeed_runner.runtimes.replay import replay
from aspeed_runner.runtimes.table import Table

_STYLE = """
body { font: 15px/1.5 Charter, Georgia, serif; color: #1a1a1a; background: #fff;
       max-width: 780px; margin: 2.5em auto; padding: 0 1em }
h1 { font-size: 1.6em; margin-bottom: .2em; overflow-wrap: anywhere }
h2 { font-size: 1.15em; margin: 2em 0 .5em; break-after: avoid }
figure { margin: 0; break-inside: avoid }
svg { width: 100%; height: auto }
figcaption, .note { color: #555; font-size: .88em }
pre { background: #f4f4f4; padding: .6em .8em; font-size: .82em; white-space: pre-wrap;
      overflow-wrap: anywhere }
table { border-collapse: collapse; width: 100%; font: 13px/1.35 system-ui, sans-serif;
        font-variant-numeric: tabular-nums; border-block: 1.5px solid }
th { border-bottom: .75px solid; vertical-align: bottom }
th, td { padding: .22em .6em; text-align: right }
th:first-child, td:first-child { text-align: left; overflow-wrap: anywhere }
td + td { white-space: nowrap }
tr.rule td { border-top: .5px solid #bbb }
tr.chosen td { font-weight: bold }
"""


def page(evaluation: Evaluation, title: str, command: str) -> str:
    best, test = recommended(evaluation), evaluation.study.test
    units = _whole_schedule(evaluation)
    counts = [each.units for each in evaluation.scores]
    shown = max(best.units, min(counts))
    parts = [
        f"<h1>{escape(title)}</h1>",
        _note(evaluation.description()),
        f"<p>{escape(advice(evaluation))}</p><pre>{escape(command)}</pre>",
        "<h2>Results on unseen instances</h2>",
        _table(
            score_rows(evaluation.scores),
            [
                "rule" * (at > 0 and each.units != counts[at - 1]) + " chosen" * (each == best)
                for at, each in enumerate(evaluation.scores)
            ],
        ),
        _note(
            "Times are in seconds. PAR10 and PAR2 count a timeout as ten and two cutoffs. Mean "
            "time is capped at the cutoff, over the instances that some solver solves. The gap "
            "runs from the single best solver's PAR10 to the oracle's."
        ),
        _figure(
            "Instances solved over time",
            figures.cactus(evaluation, shown),
            f"On {shown} unit{'s' * (shown > 1)}. Further right is better.",
        ),
        _figure("PAR10 against units", figures.par10_by_units(evaluation), "Lower is better."),
    ]
    if evaluation.curve:
        caption = f"Planned on runs cut off early, then scaled to {test.cutoff:g} s."
        parts.append(
            _figure("Training on a reduced cutoff", figures.par10_by_cutoff(evaluation), caption)
        )
    if evaluation.alignments:
        parts += ["<h2>Alignments against a random order</h2>", _table(alignment_rows(evaluation))]
    parts += [
        _figure(
            "The schedule",
            figures.timeline(units, test.cutoff),
            f"{best.approach}, planned on the whole training table.",
        ),
        "<h2>What each solver contributes</h2>",
        _table(*_contributions(test, units)),
        _note(
            "Counts are instances. Slice is the solver's time in the schedule above; there it "
            "gives the first answer to some instances, and others are lost without it."
        ),
        _note(f"Made by aspeed-runner {__version__}."),
    ]
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _whole_schedule(evaluation: Evaluation) -> Units:
    """What the recommended command would plan."""
    study, best = evaluation.study, recommended(evaluation)
    return Trainee(study, study.train, best.units, evaluation.train_cutoff).schedule(
        Approach(best.approach)
    )


def _contributions(table: Table, units: Units) -> tuple[list[tuple[str, ...]], list[str]]:
    solves = np.isfinite(table.runtimes)
    fastest = solves & (table.runtimes == table.runtimes.min(axis=1, keepdims=True))
    alone = solves & (solves.sum(axis=1, keepdims=True) == 1)
    whole = replay(table, units)
    rows = []
    for at, name in enumerate(table.solvers):
        seconds = sum(step.seconds or 0 for unit in units for step in unit if step.solver == name)
        scheduled, answers = ("", "", ""), 0
        if seconds:
            runtimes = np.where(np.arange(len(table.solvers)) == at, np.inf, table.runtimes)
            without = replay(Table(table.instances, table.solvers, runtimes, table.cutoff), units)
            answers, lost = (
                int((without > whole).sum()),
                np.isinf(without).sum() - np.isinf(whole).sum(),
            )
            scheduled = (f"{seconds:.5g}", str(answers), str(lost))
        counts = (str(each[:, at].sum()) for each in (solves, fastest, alone))
        rows.append(((not seconds, -answers, -solves[:, at].sum()), (name, *counts, *scheduled)))
    rows.sort()
    header = (
        "solver",
        "solves",
        "fastest",
        "only solver",
        "slice (s)",
        "answers",
        "lost without it",
    )
    used = sum(not key[0] for key, _ in rows)
    return [header, *(row for _, row in rows)], ["rule" * (at == used) for at in range(len(rows))]


def _table(rows: Sequence[Sequence[str]], classes: Sequence[str] = ()) -> str:
    def cells(tag: str, row: Sequence[str]) -> str:
        return "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)

    body = "\n".join(
        f'<tr class="{classes[at] if classes else ""}">{cells("td", row)}</tr>'
        for at, row in enumerate(rows[1:])
    )
    return f"<table><thead><tr>{cells('th', rows[0])}</tr></thead><tbody>\n{body}\n</tbody></table>"


def _figure(heading: str, svg: str, caption: str) -> str:
    return f"<h2>{heading}</h2><figure>{svg}<figcaption>{escape(caption)}</figcaption></figure>"


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'
