"""One job from start to finish: read the instance, take cores, and supervise."""

from __future__ import annotations

import math
import os
from time import monotonic

from aspeed_runner.errors import AspeedError
from aspeed_runner.execution.choice import (
    choose_problem,
    cores_for,
    describe_portfolio,
    portfolio_for,
    with_cores,
    with_default,
)
from aspeed_runner.execution.command import convert_ahead
from aspeed_runner.execution.context import RunContext
from aspeed_runner.execution.diagnostics import Diagnostics, with_instance_name
from aspeed_runner.execution.job import Job, Result, unanswered
from aspeed_runner.execution.processes.cores import Claim, allowed_cpus
from aspeed_runner.execution.processes.environment import solver_environment
from aspeed_runner.execution.processes.guard import make_scratch
from aspeed_runner.execution.processes.signals import Interrupted, StopRequests
from aspeed_runner.execution.result import result_of
from aspeed_runner.execution.streaming import SolutionStream
from aspeed_runner.execution.supervisor import Supervisor, supervise
from aspeed_runner.files import remove_tree
from aspeed_runner.problems.interface import Instance
from aspeed_runner.problems.registry import detect, protocol_of, read_instance
from aspeed_runner.problems.source import MAX_INSTANCE_BYTES, Source
from aspeed_runner.record import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from aspeed_runner.execution.console import Console
    from aspeed_runner.portfolio.model import Portfolio
    from aspeed_runner.problems.interface import Preparation


class _Loaded(Record):
    """`identity` tells whether the next job has the same instance."""

    identity: object
    problem: str
    instance: Instance
    size: int


class Runner:
    """Runs jobs one after another in a guarded process. It owns the scratch folder."""

    def __init__(self, scratch: str, console: Console, stop: StopRequests) -> None:
        self._scratch, self._console, self._stop = scratch, console, stop
        # The running job's problem, as soon as it is known.
        self._problem: str | None = None
        self._kept: _Loaded | None = None

    def run(
        self,
        job: Job,
        open_instance: Callable[[], int],
        started: float,
        before_solving: Callable[[], None] = lambda: None,
    ) -> Result:
        """Returns when every solver is gone. Opening may block, as on a FIFO, so it is timed."""
        self._problem = None
        try:
            with self._stop.within(_seconds_left(job, started)):
                loaded = (
                    self._await_dialogue() if job.interactive else self._read(job, open_instance())
                )
            job = with_default(job, loaded.problem)  # whose cutoff may set the deadline
            with self._stop.within(_seconds_left(job, started)):
                portfolio = portfolio_for(job, loaded.problem)
                _meet(loaded.instance, portfolio, job, self._scratch)
                if job.measuring and not job.features_only:
                    convert_ahead(portfolio, loaded.problem, loaded.instance)
        except Interrupted:
            before_solving()
            return unanswered(job, started, self._problem)
        before_solving()
        scratch = self._scratch
        if job.measuring:
            started, scratch = monotonic(), os.path.join(scratch, "run")
            remove_tree(scratch)
            make_scratch(scratch)
        own_deadline = monotonic() + (loaded.instance.seconds or math.inf)
        context = RunContext(
            job=job,
            problem=loaded.problem,
            protocol=protocol_of(loaded.problem),
            portfolio=portfolio,
            instance=loaded.instance,
            scratch=scratch,
            environment=solver_environment(scratch),
            started=started,
            deadline=min(job.deadline(started), own_deadline),
        )
        return self._solve(context, loaded.size)

    def tidy(self) -> None:
        """Remove a finished job's files, unless the next job may use its instance."""
        if self._kept is None:
            remove_tree(self._scratch)

    def _read(self, job: Job, fd: int) -> _Loaded:
        about = os.fstat(fd)
        named = job.named_problem
        file = (about.st_dev, about.st_ino, about.st_size, about.st_mtime_ns)
        identity = (file, job.name, named, job.encodings, job.constants, job.flags)
        if self._kept and self._kept.identity == identity:
            return self._kept
        self._kept = None
        remove_tree(self._scratch)
        make_scratch(self._scratch)
        limit = job.max_bytes or MAX_INSTANCE_BYTES
        text = not named or protocol_of(named).is_text
        source = Source(fd, job.name, self._scratch, limit, job.untrusted, text)
        self._problem = choose_problem(job, source)
        if job.needs_proofs and not protocol_of(self._problem).has_proofs:
            asking = "the second argument" if job.proof else "--verify"
            raise AspeedError(f"there are no proofs for {self._problem}; leave out {asking}")
        loaded = _Loaded(
            identity, self._problem, _read_instance(job, source, self._problem), source.size
        )
        if job.measuring:
            self._kept = loaded
        return loaded

    def _await_dialogue(self) -> _Loaded:
        make_scratch(self._scratch)
        return _Loaded(None, "smt", Instance(), size=0)

    def _solve(self, context: RunContext, instance_bytes: int) -> Result:
        job = context.job
        is_dialogue = (job.interactive or context.instance.is_dialogue) and not job.features_only
        if is_dialogue:
            cores = min(cores_for(job, instance_bytes), len(context.portfolio.solvers))
        else:
            context, cores = with_cores(context, instance_bytes)
        diagnostics = Diagnostics(context, self._console)
        diagnostics.progress(f"using {describe_portfolio(job, context.problem)}")
        for warning in context.instance.warnings:
            diagnostics.warn(warning)
        claim = Claim(cores, allowed_cpus(job.cpus), exactly=bool(job.cpus))
        if not is_dialogue:
            return self._supervise(context, claim, diagnostics)
        from aspeed_runner.execution.dialogue.session import converse

        with claim as cpus:
            return converse(context, cpus, self._stop, diagnostics)

    def _supervise(self, context: RunContext, claim: Claim, diagnostics: Diagnostics) -> Result:
        job, stream = context.job, SolutionStream(self._console)
        with claim as cpus:
            if preparation := _preparation_of(context):
                from aspeed_runner.execution.preparation import prepared

                context = prepared(context, preparation, cpus[0], self._stop, diagnostics, stream)
            supervisor = supervise(context, cpus, self._stop, diagnostics, stream, _kind(context))
            answer, speaker = supervisor.referee.decision()
            is_unchecked = context.instance.needs_confirmation and answer.model is not None
            if speaker and is_unchecked and job.model and not job.measuring:
                from aspeed_runner.execution.confirmation import Confirmer

                confirmer = Confirmer(context, cpus[0], self._stop, diagnostics, stream)
                answer = confirmer.vouch_for(answer, speaker.name)
        return result_of(context, supervisor, answer, diagnostics, stream)


def _meet(instance: Instance, portfolio: Portfolio, job: Job, scratch: str) -> None:
    try:
        instance.meet(portfolio.solvers.values())
    except AspeedError as error:
        raise AspeedError(with_instance_name(str(error), scratch, job.name)) from None


def _preparation_of(context: RunContext) -> Preparation | None:
    """Tables, and the models that are trained on them, know only solvers that work alone."""
    if context.job.measuring or context.portfolio.selection:
        return None
    return context.instance.preparation(context.portfolio.solvers.values())


def _kind(context: RunContext) -> type[Supervisor]:
    if not (context.portfolio.selection or context.job.features_only):
        return Supervisor
    from aspeed_runner.execution.selecting.supervisor import SelectingSupervisor

    return SelectingSupervisor


def _seconds_left(job: Job, started: float) -> float | None:
    deadline = job.deadline(started)
    return None if job.measuring or deadline == math.inf else deadline - monotonic()


def _read_instance(job: Job, source: Source, problem: str) -> Instance:
    try:
        return read_instance(source, problem, job.encodings, job.constants, job.flags)
    except AspeedError as error:
        is_portfolios_choice = job.portfolio_path and not job.problem and job.named_problem
        if is_portfolios_choice and (looks_like := detect(source, default=problem)) != problem:
            cause = f"it looks like {looks_like}, but the portfolio {job.portfolio_path} is for"
            raise AspeedError(f"{error}\n  {cause} {problem}; use another --portfolio") from None
        raise
