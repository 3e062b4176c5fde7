"""The queue of turns that one core has yet to run."""

from __future__ import annotations

from aspeed_runner.base.record import Record
from aspeed_runner.portfolio.model import Step

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Rounds double in length, from about `FIRST_ROUND` to `LONGEST_ROUND` seconds.
FIRST_ROUND, LONGEST_ROUND = 0.5, 64.0
# After a round in which a solver has improved something, its share counts `REWARD` times. Several
# such rounds raise that up to `HIGHEST_REWARD`.
REWARD, HIGHEST_REWARD = 4.0, 16.0
# Each solver keeps this part of its share, whatever the others' rewards are.
SAFE_PART = 0.5


class Turn(Record):
    """A step or a share, with its slice scaled to the run.

    `seconds` is 0 if it has no fixed length.
    """

    solver: str
    unit: int
    seconds: float
    resume: bool = False
    is_share: bool = False
    is_rescue: bool = False  # it is passed over if a solution is known
    # The engine's `WorkSource` that supplies its work, if that is not the run's policy.
    source: Any = None

    @property
    def process(self) -> tuple[int, str]:
        return self.unit, self.solver


class RunQueue:
    """After `delay` seconds, it gives the `steps` once, and then the `shares` round after round."""

    # Seconds that are added to each process's first turn.
    loading = 0.0
    # The summed weight of its units.
    weight = 1.0
    # For a wide solver, the units whose cores it takes before any others.
    partners: dict[str, tuple[int, ...]]

    def __init__(
        self, steps: list[Turn], shares: list[Turn] | None = None, delay: float = 0.0
    ) -> None:
        self.delay, self.partners = delay, {}
        self._improvers: set[str] = set()
        self._rewards: dict[str, float] = {}
        self._turns, self._next_round = steps, shares or []
        self._unused = 0.0
        # Turns that wait for work on another core.
        self.postponed: list[Turn] = []
        self._started: set[tuple[int, str]] = set()

    def next(self, has_solution: bool = False) -> tuple[Turn, float | None] | None:
        """Take the next turn, and return it with its seconds.

        Those are None if it runs to the deadline.
        """
        if has_solution and self._turns and self._turns[0].is_rescue:
            self._unused += self._turns.pop(0).seconds
        if not self._turns and not all(map(self._waits, self._next_round)):
            self._start_round()
        if not self._turns:
            return None
        turn = self._turns.pop(0)
        loading = 0.0
        if turn.process not in self._started:
            turn, loading = turn._replace(resume=False), self.loading
            self._started.add(turn.process)
        if not self._turns and all(each.process == turn.process for each in self._next_round):
            return turn, None
        ahead = turn.seconds + sum(each.seconds for each in self._turns)
        extra = self._unused * turn.seconds / ahead if ahead else 0.0
        self._unused -= extra
        return turn, turn.seconds + extra + loading

    @property
    def upcoming(self) -> list[Turn]:
        return self.postponed + self._turns + self._next_round

    def reward(self, solver: str) -> None:
        """Let the solver's share grow in the next round, because it has improved the solution or
        the bound.
        """
        self._improvers.add(solver)

    @property
    def is_rewarded(self) -> bool:
        """Whether one of its solvers has improved the solution or the bound of late."""
        own = (turn.solver for turn in self.upcoming)
        return any(name in self._improvers or self._rewards.get(name, 1) > 1 for name in own)

    def postpone(self, turn: Turn, seconds: float) -> None:
        """Put the turn aside until `take_up_postponed`.

        A share waits only once, however many rounds pass.
        """
        if not (turn.is_share and self._waits(turn)):
            self.postponed.append(turn._replace(seconds=seconds))

    def set_source(self, unit: int, source: object) -> None:
        """Have this source supply the work for all turns of the unit."""
        for turns in (self._turns, self._next_round):
            turns[:] = [x._replace(source=source) if x.unit == unit else x for x in turns]

    def take_up_postponed(self) -> None:
        """Put the postponed turns first. One that runs to the deadline stays the last."""
        timed = [turn for turn in self.postponed if turn.seconds]
        self._turns = timed + self._turns + [turn for turn in self.postponed if not turn.seconds]
        self.postponed = []

    def part_of(self, turn: Turn) -> float:
        """Return the part of the coming time that belongs to this turn's solver and unit."""
        turns = self.upcoming
        own = sum(each.seconds for each in turns if each.process == turn.process)
        return own and own / sum(each.seconds for each in turns)

    def later(self, turn: Turn) -> Turn | None:
        """Return the next turn of the same solver on the same unit, if there is one."""
        return next((each for each in self.upcoming if each.process == turn.process), None)

    def put_back(self, turn: Turn, seconds: float) -> None:
        """Make these seconds of an interrupted turn the next turn."""
        self._turns.insert(0, turn._replace(seconds=seconds, resume=True, is_rescue=False))

    def ended(self, turn: Turn, unused: float) -> None:
        """Remove the turns that would resume an ended process, and share its unused time among the
        rest.
        """
        self._unused += max(unused, 0.0)
        for turns in (self._turns, self._next_round):
            for later in [each for each in turns if each.process == turn.process]:
                if not later.resume:  # a fresh start, which still takes place
                    return
                turns.remove(later)
                if turns is self._turns:
                    self._unused += later.seconds

    def drop(self, solver: str) -> None:
        """Remove all turns of the solver, and share its time among the others."""
        self._unused += sum(turn.seconds for turn in self._turns if turn.solver == solver)
        for turns in (self._turns, self._next_round, self.postponed):
            turns[:] = [turn for turn in turns if turn.solver != solver]

    def clear(self) -> None:
        self._turns, self._next_round, self.postponed = [], [], []

    def rehearse(self, limit: float) -> list[Step]:
        """Return the steps that run up to the limit if no solver ends early.

        This empties the queue.
        """
        steps = []
        while limit > 0 and (upcoming := self.next()):
            turn, seconds = upcoming
            steps.append(Step(turn.solver, seconds and min(seconds, limit), turn.resume))
            limit -= seconds or limit
        return steps

    def _waits(self, turn: Turn) -> bool:
        return any(each.process == turn.process for each in self.postponed)

    def _start_round(self) -> None:
        shares, self._unused = self._next_round, 0.0
        self._turns = self._rewarded(shares)
        growth = 2 if sum(turn.seconds for turn in shares) < LONGEST_ROUND else 1
        self._next_round = [
            turn._replace(seconds=turn.seconds * growth, resume=True) for turn in shares
        ]

    def _rewarded(self, shares: list[Turn]) -> list[Turn]:
        """Return the round's turns with rewards applied, at the same total length.

        A reward fades as fast as it has grown.
        """
        for solver in {turn.solver for turn in shares}:
            factor = REWARD if solver in self._improvers else 1 / REWARD
            reward = self._rewards.get(solver, 1.0) * factor
            self._rewards[solver] = min(max(reward, 1.0), HIGHEST_REWARD)
        self._improvers.clear()
        if len({self._rewards[turn.solver] for turn in shares}) == 1:
            return shares
        seconds = sum(turn.seconds for turn in shares)
        mean = sum(turn.seconds * self._rewards[turn.solver] for turn in shares) / seconds
        parts = (SAFE_PART + (1 - SAFE_PART) * self._rewards[x.solver] / mean for x in shares)
        return [x._replace(seconds=x.seconds * part) for x, part in zip(shares, parts, strict=True)]
