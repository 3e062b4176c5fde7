"""Fitting a portfolio to the cores and the time that there are, and handing out its slices."""

from __future__ import annotations

from aspeed_runner.portfolio.model import Portfolio, Step, Unit
from aspeed_runner.record import Record

# Solvers that must share a core for an unknown time take turns, in rounds that double in length.
FIRST_ROUND = 0.5
LONGEST_ROUND = 64.0


class Turn(Record):
    """A step with its slice scaled. `seconds` is 0 where the portfolio leaves it open."""

    solver: str
    unit: int
    seconds: float
    resume: bool
    is_rescue: bool = False  # it is passed over if a solution is known

    @property
    def process(self) -> tuple[int, str]:
        return self.unit, self.solver


class _NumberedUnit(Record):
    number: int
    steps: tuple[Step, ...]
    weight: float


class Agenda:
    """The turns of one core: `turns` once, then `rotation` again and again."""

    def __init__(self, turns: list[Turn], rotation: list[Turn] | None = None) -> None:
        self._turns = turns
        self._rotation = rotation or []
        self._unused = 0.0

    def next(self, has_solution: bool = False) -> tuple[Turn, float | None] | None:
        """The next turn and its seconds, which are None if it runs to the deadline."""
        if has_solution and self._turns and self._turns[0].is_rescue:
            self._unused += self._turns.pop(0).seconds
        if not self._turns:
            self._start_round()
        if not self._turns:
            return None
        turn = self._turns.pop(0)
        if not self._turns and all(each.process == turn.process for each in self._rotation):
            self._rotation = []
            return turn, None
        ahead = turn.seconds + sum(each.seconds for each in self._turns)
        extra = self._unused * turn.seconds / ahead if ahead else 0.0
        self._unused -= extra
        return turn, turn.seconds + extra

    def resumes(self, turn: Turn) -> bool:
        """Whether a later turn continues this one's process."""
        later = (each for each in self._turns + self._rotation if each.process == turn.process)
        return next((each.resume for each in later), False)

    def has_later(self, turn: Turn) -> bool:
        """Whether its solver has another turn on its unit, resumed or not."""
        return any(each.process == turn.process for each in self._turns + self._rotation)

    def put_back(self, turn: Turn, seconds: float) -> None:
        """The turn was interrupted, and these seconds of it come next."""
        self._turns.insert(0, Turn(turn.solver, turn.unit, seconds, resume=True))

    def ended(self, turn: Turn, unused: float) -> None:
        """The process is gone: later turns share what it left, its resumed steps included."""
        self._unused += max(unused, 0.0)
        for turns in (self._turns, self._rotation):
            for later in [each for each in turns if each.process == turn.process]:
                if not later.resume:  # a fresh start, which still takes place
                    return
                turns.remove(later)
                if turns is self._turns:
                    self._unused += later.seconds

    def rehearse(self, limit: float) -> list[Step]:
        """The steps up to the limit, if no solver ever ends early."""
        steps = []
        while limit > 0 and (upcoming := self.next()):
            turn, seconds = upcoming
            steps.append(Step(turn.solver, seconds and min(seconds, limit), turn.resume))
            limit -= seconds or limit
        return steps

    def _start_round(self) -> None:
        self._turns, self._unused = self._rotation, 0.0
        growth = 2 if sum(turn.seconds for turn in self._turns) < LONGEST_ROUND else 1
        self._rotation = [t._replace(seconds=t.seconds * growth, resume=True) for t in self._turns]


def continuing(steps: list[Step], unit: int, started: set[str]) -> list[Turn]:
    """Turns in which no solver starts twice. Their solvers are added to those `started`."""
    turns = []
    for step in steps:
        turns.append(Turn(step.solver, unit, step.seconds or 0, resume=step.solver in started))
        started.add(step.solver)
    return turns


def agendas(portfolio: Portfolio, cores: int, limit: float | None) -> list[Agenda]:
    """One agenda per core that has work."""
    units = portfolio.units or tuple(Unit((Step(name),)) for name in portfolio.solvers)
    # Without a cutoff a schedule's seconds are absolute, and its last steps have no length.
    span = portfolio.cutoff if portfolio.units else limit
    scale = limit / span if limit and span else 1.0
    groups: list[list[_NumberedUnit]] = [[] for _ in range(min(cores, len(units)))]
    numbered = [_NumberedUnit(at, unit.steps, unit.weight) for at, unit in enumerate(units, 1)]
    for unit in sorted(numbered, key=lambda unit: -unit.weight):
        lightest = min(groups, key=_weight)
        lightest.append(unit)
    result = []
    for group in sorted(groups, key=lambda group: group[0].number):
        if len(group) == 1:
            result.append(Agenda(_turns(group[0], span or limit, scale)))
        elif span:
            result.append(_folded(group, span, scale))
        else:
            result.append(_rotating(group, limit))
    return result


def _weight(group: list[_NumberedUnit]) -> float:
    return sum(unit.weight for unit in group)


def _turns(unit: _NumberedUnit, span: float | None, scale: float) -> list[Turn]:
    seconds = [step.seconds or 0.0 for step in unit.steps]
    if span:
        seconds[-1] = max(seconds[-1], span - sum(seconds[:-1]))
    return [
        Turn(step.solver, unit.number, length * scale, step.resume)
        for step, length in zip(unit.steps, seconds, strict=True)
    ]


def _merged(units: list[list[Turn]]) -> list[Turn]:
    """Every unit's first turn, then every unit's second, and so on."""
    depth = max(map(len, units))
    return [turns[index] for index in range(depth) for turns in units if index < len(turns)]


def _folded(group: list[_NumberedUnit], span: float, scale: float) -> Agenda:
    """Units that share a core for a known time: their slices shrink by their weights."""
    units = [_turns(unit, span, scale * unit.weight / _weight(group)) for unit in group]
    return Agenda(_merged(units))


def _rotating(group: list[_NumberedUnit], limit: float | None) -> Agenda:
    """Units that share a core for an unknown time: after the timed steps, the last rotate."""
    units = [_turns(unit, None, 1.0) for unit in group]
    timed = _merged([turns[:-1] for turns in units])
    first_round = min(FIRST_ROUND * max(1, len(group) / 2), (limit or float("inf")) / 4)
    total = sum(turn.seconds for turn in timed)
    if limit and total > limit / 2:
        timed = [turn._replace(seconds=turn.seconds * limit / 2 / total) for turn in timed]
    rotation = [
        turns[-1]._replace(seconds=first_round * unit.weight / _weight(group))
        for turns, unit in zip(units, group, strict=True)
    ]
    return Agenda(timed, rotation)
