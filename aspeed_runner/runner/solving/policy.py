"""The policy of a run: each turn is a solver's attempt, after any reductions that it needs."""

from __future__ import annotations

import math
from collections.abc import Container

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.base.files import write_atomically
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.task import Task
from aspeed_runner.engine.work import Policy, Work
from aspeed_runner.portfolio.presets import takes
from aspeed_runner.problems.answer import Answer, Outcome
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.solving.attempt import LocalAttempt
from aspeed_runner.runner.solving.claims import ClaimChecker
from aspeed_runner.runner.solving.command import best_file
from aspeed_runner.schedule.run_queue import RunQueue, Turn

TYPE_CHECKING = False
if TYPE_CHECKING:
    from aspeed_runner.runner.solving.reduction_chains import ReductionChains


class SolvingPolicy(Policy):
    """Solvers get the `task`. `attempts` has the latest attempt of each solver."""

    def __init__(self, context: RunContext, loop: Loop) -> None:
        self.context, self.loop, self.claims = context, loop, ClaimChecker(context, loop)
        self.task, self.referee = Task(context.problem, context.instance), self.claims.referee
        self.attempts: dict[str, LocalAttempt] = {}
        self.schedule = context.portfolio
        self._is_publishing = False
        self._published: Answer | None = None
        self._reducing: ReductionChains | None = None
        self._moves_shares = any(x.shares for x in context.portfolio.units)

    @property
    def is_settled(self) -> bool:
        return self.referee.settled

    @property
    def has_solution(self) -> bool:
        return self.referee.winner is not None

    def work_for(self, turn: Turn) -> Work | None:
        for attempt in self.claims.live:
            if attempt.turn.process == turn.process:
                return attempt
        context, solver = self.context, self.context.portfolio.solvers[turn.solver]
        task = self._reduced_for(turn.solver) if solver.reduce else self.task
        if not isinstance(task, Task):
            return task
        self._is_publishing |= context.job.shares and takes(solver, context.problem, "{best}")
        self._publish()
        attempt = LocalAttempt(turn.solver, solver, task, context, self.referee)
        self.attempts[turn.solver], attempt.judge = attempt, self.claims.judge
        return attempt

    def is_awaited(self, prerequisite: Work) -> bool:
        return bool(self._reducing and self._reducing.is_awaited(prerequisite))

    def spare_turn(self) -> Turn | None:
        """Move the largest waiting share that needs no reduction to an idle core."""
        cores = self.loop.cores if self._moves_shares else []
        busy = {work.turn.solver for work in self.loop.running}
        coming = {turn.solver for core in cores for turn in core.queue.upcoming if not turn.source}
        if any(self.context.portfolio.solvers[name].width > 1 for name in coming - busy):
            return None  # a wide solver will need the idle cores
        waiting = [
            (core.queue.part_of(turn), turn, core.queue)
            for core in cores
            for turn in core.queue.upcoming
            if core.running and turn.is_share and turn.solver not in busy and not turn.source
            if not self.context.portfolio.solvers[turn.solver].reduce
        ]
        if not waiting:
            return None
        _, turn, queue = max(waiting, key=lambda each: each[0])
        queue.drop(turn.solver)
        return turn._replace(seconds=0.0)

    def review(self) -> float:
        due = min(self._read_inbox(), self.claims.review())
        self._publish()
        while self.referee.improvers:
            solver = self.referee.improvers.pop()
            for core in self.loop.cores:
                core.queue.reward(solver)
        return due

    def change_to(self, queues: list[RunQueue], dropped: Container[str] = ()) -> None:
        """Switch to new queues. A live solver is resumed in its new turns, or ended if it has none.

        It is also ended if it is `dropped`. Of two processes of one solver, the one that has run
        longer is resumed first.
        """
        loop = self.loop
        while running := next((each for each in loop.running.values() if each.queue), None):
            loop.interrupt(running)
        loop.follow(queues)
        turns = [turn for queue in queues for turn in queue.upcoming if turn.solver not in dropped]
        places = list(dict.fromkeys(turn.process for turn in turns))
        unused = []
        for attempt in sorted(self.claims.live, key=lambda each: -each.seconds):
            place = next((x for x in places if x[1] == attempt.name), None)
            attempt.turn = attempt.turn._replace(unit=place[0] if place else 0)
            if place:
                places.remove(place)
            else:
                unused.append(attempt)
        loop.stop_gracefully(unused, Outcome.TIMEOUT)

    def _read_inbox(self) -> float:
        """Take a solution from another machine, if there is one. Return when to look again."""
        if not (path := self.context.job.inbox):
            return math.inf
        from aspeed_runner.runner.solving import inbox

        inbox.take_from(path, self.context.instance, self.referee)
        return self.loop.machine.now() + inbox.PERIOD

    def _reduced_for(self, solver: str) -> Task | Work | None:
        """Return the solver's task, or the work that derives it.

        The reductions are imported only now.
        """
        from aspeed_runner.runner.solving import reduction_chains as reducing

        self._reducing = self._reducing or reducing.ReductionChains(self.context, self.loop)
        return self._reducing.next_for(solver, self.task)

    def _publish(self) -> None:
        """Write the best solution to the file of {best}, once some solver reads that."""
        answer = self.referee.answer
        if not (self._is_publishing and answer.cost) or answer is self._published:
            return
        self._published = answer
        if hint := self.context.instance.hint(answer):
            try:
                text = b"%d\n%b\n" % (answer.cost[0], hint)
                write_atomically(best_file(self.context), [text], sync=False)
            except AspeedError:
                pass  # on a full disk, solvers go on by themselves
