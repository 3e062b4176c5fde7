"""The work of deriving a task, which the solvers that need that task wait for."""

from __future__ import annotations

from aspeed_runner.engine.program import Program
from aspeed_runner.engine.task import Task

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Reduction(Program):
    """`entry` has the portfolio's keys. Once it has succeeded, it has a `task` for those solvers.

    One that has found nothing to change gives them the `parent`. If it `is_optional`, other solvers
    can use their time better. One that does not apply to the instance names the `obstacle`.
    """

    is_prerequisite = True
    is_optional = False
    task: Task | None = None
    obstacle: str | None = None
    # What messages call it.
    title: str

    def __init__(self, entry: dict[str, Any], parent: Task, folder: str) -> None:
        self.entry, self.parent, self.folder = entry, parent, folder
