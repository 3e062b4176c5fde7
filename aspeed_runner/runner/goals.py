"""What a job is for.

These are plain classes, because creating records would take longer on the start-up path.
"""

from __future__ import annotations

from collections.abc import Sequence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Goal:
    # Whether many such jobs run on one instance. The instance is then read before the job's clock
    # starts, and is kept for the next job.
    reuses_instance = False
    # Whether the caller needs what the job prints, and not only its report.
    has_output = True

    def to_json(self) -> list[Any]:
        return [type(self).__name__, vars(self)]


class Solve(Goal):
    """Find and print the instance's answer."""


class FindConflict(Goal):
    """Solve a MiniZinc model and, if it has no solution, print constraints that cause that."""


class Dialogue(Goal):
    """Answer queries as they come: SMT-LIB on stdin, or a `SatSolver`'s calls on a socket.

    There is no instance, and the time limit applies to each query.
    """


class Measure(Goal):
    """Time the solvers for a table, each as if it worked alone."""

    reuses_instance, has_output = True, False


class ComputeFeatures(Goal):
    """Put the instance's features into the report. No solver starts."""

    reuses_instance, has_output = True, False


class SolveCube(Goal):
    """Solve one cube of another machine's split."""

    reuses_instance = True

    def __init__(self, cube: Sequence[int]) -> None:
        self.cube = tuple(cube)


class CutCube(Goal):
    """Cut one cube of another machine's split into this many pieces, and print them."""

    reuses_instance = True

    def __init__(self, cube: Sequence[int], pieces: int) -> None:
        self.cube, self.pieces = tuple(cube), pieces


class CheckSolution(Goal):
    """Check the solution in a file without searching. If that is impossible, it is unknown."""

    def __init__(self, path: str) -> None:
        self.path = path


def goal_from_json(name: str, fields: dict[str, Any]) -> Goal:
    return {kind.__name__: kind for kind in Goal.__subclasses__()}[name](**fields)
