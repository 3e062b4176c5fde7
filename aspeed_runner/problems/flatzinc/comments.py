"""The comments through which a FlatZinc solver talks to the runner.

MiniZinc's driver passes comments on as they are, so these also work for a MiniZinc model.
"""

from collections.abc import Mapping

from aspeed_runner.problems.answer import Answer, Outcome, Rejected
from aspeed_runner.problems.interface import Reader

# The solver has a solution, which may take a while to print.
SOLUTION_FOLLOWS = b"% a solution follows"
_BOUND, _VALUES, _DECLINED = b"% lower bound ", b"% values ", b"% declined: "


def bound_line(cost: int) -> bytes:
    """No solution costs less than this. The cost of a maximised objective is its negation."""
    return b"%b%d\n" % (_BOUND, cost)


def values_line(solution: bytes) -> bytes:
    """The next solution's FlatZinc variables, which other solvers can start from."""
    return _VALUES + solution.replace(b"\n", b" ") + b"\n"


def declined_line(reason: str) -> str:
    """The solver cannot take this model, through no fault of either."""
    return _DECLINED.decode() + " ".join(reason.split())


def statistics_text(figures: Mapping[str, object]) -> str:
    return "".join(f"%%%mzn-stat: {name}={x}\n" for name, x in figures.items()) + "%%%mzn-stat-end"


class CommentReader(Reader):
    """A reader that takes these comments. `values` are those of the next solution."""

    values = b""
    _refusal: Rejected | None = None

    def take_comment(self, comment: bytes) -> None:
        if comment == SOLUTION_FOLLOWS:
            self.is_handing_over = True
        elif comment.startswith(_VALUES):
            self.values = comment.removeprefix(_VALUES)
        elif comment.startswith(_DECLINED):
            reason = comment.removeprefix(_DECLINED)[:500].decode(errors="replace")
            self._refusal = Rejected(Outcome.SKIPPED, reason)
        elif comment.startswith(_BOUND) and comment[len(_BOUND) :].removeprefix(b"-").isdigit():
            self.lower_bound, self.pending = (int(comment[len(_BOUND) :][:2000]),), True

    def finish(self, code: int | None) -> Answer | None:
        if self._refusal:
            raise self._refusal
        return super().finish(code)
