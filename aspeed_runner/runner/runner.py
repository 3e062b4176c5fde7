"""One job from start to finish: read the instance, take cores, and run the loop."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from itertools import chain
from time import monotonic, process_time

from aspeed_runner.base.errors import AspeedError
from aspeed_runner.base.files import remove_tree
from aspeed_runner.base.record import Record
from aspeed_runner.engine.events import Event, Events, FileBehind, Improved, Listener, Message
from aspeed_runner.engine.loop import Loop
from aspeed_runner.engine.machine import Machine
from aspeed_runner.engine.printer import SolutionPrinter
from aspeed_runner.engine.processes.cores import CoreReservation, allowed_cpus
from aspeed_runner.engine.processes.environment import solver_environment
from aspeed_runner.engine.processes.guard import make_scratch
from aspeed_runner.engine.processes.signals import Interrupted, StopRequests
from aspeed_runner.engine.program import Program
from aspeed_runner.portfolio.model import Portfolio, width
from aspeed_runner.problems.interface import Instance, OutputNeeds
from aspeed_runner.problems.registry import detect, protocol_of, read_instance
from aspeed_runner.problems.source import MAX_INSTANCE_BYTES, Source
from aspeed_runner.runner.choice import (
    choose_problem,
    cores_for,
    describe_portfolio,
    require_proof_writer,
    with_cores,
    with_default,
    with_flags_passed,
)
from aspeed_runner.runner.console import Console
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.goals import (
    CheckSolution,
    ComputeFeatures,
    CutCube,
    FindConflict,
    SolveCube,
)
from aspeed_runner.runner.job import Job, Result, unanswered
from aspeed_runner.runner.reporting.messages import StderrMessages, with_users_names
from aspeed_runner.runner.reporting.report import RunLog, seconds_since
from aspeed_runner.runner.result import Decision, result_of
from aspeed_runner.runner.solving.command import convert_ahead
from aspeed_runner.runner.stages import solve

# A run that has its answer within so many seconds does not stay to compile solvers.
_WORTH_COMPILING = 1.0


class _Loaded(Record):
    """An instance that has been read. The next job reuses it if its `identity` is the same."""

    identity: object
    problem: str
    instance: Instance
    size: int
    seconds: float = 0.0
    client: int = 0
    file: str = ""


class Runner:
    """Runs jobs one after another in a guarded process. It owns the scratch folder."""

    # Runs a job that has a `cluster`. The caller sets it, because Dask is in a layer above this
    # one.
    on_cluster: Callable[[RunContext, Loop], Decision]

    def __init__(self, scratch: str, console: Console, stop: StopRequests) -> None:
        self._scratch, self._console, self._stop = scratch, console, stop
        # The running job's problem, as soon as it is known.
        self._problem: str | None = None
        self._kept: _Loaded | None = None
        self._listeners: list[Listener] = []
        self._best_data: str | None = None
        self._compiling: tuple[list[Program], RunContext] | None = None

    def run(
        self,
        job: Job,
        open_instance: Callable[[], int],
        started: float,
        before_solving: Callable[[], None] = lambda: None,
    ) -> Result:
        """Run the job, and return when every solver is gone.

        `open_instance` is called within the time limit, because opening a FIFO may block.
        """
        self._problem, self._listeners = None, []
        # A new name each time, so that nobody takes a later job's solution for an earlier one's.
        self._best_data = f"{self._scratch}/best-{started}.json" if job.tells_best else None
        if not job.events:
            return self._run(job, open_instance, started, before_solving)
        from aspeed_runner.runner.reporting.event_log import EventLog

        self._listeners.append(log := EventLog(self._console, job.name, self._best_data))
        try:
            result = self._run(job, open_instance, started, before_solving)
        except AspeedError as error:
            log.ended(Result(exit_code=1, report=None, error=str(error)), seconds_since(started))
            raise
        log.ended(result, seconds_since(started))
        return result

    def _run(
        self,
        job: Job,
        open_instance: Callable[[], int],
        started: float,
        before_solving: Callable[[], None],
    ) -> Result:
        try:
            with self._stop.within(_seconds_left(job, started)):
                load = self._await_dialogue if job.is_dialogue else self._read
                loaded = load(job, open_instance)
            job = with_default(job, loaded.problem)  # the default's cutoff may set the deadline
            with self._stop.within(_seconds_left(job, started)):
                job, portfolio = with_flags_passed(job, loaded.problem, loaded.instance)
                _meet(loaded.instance, portfolio, job, self._scratch)
                if job.is_measured:
                    convert_ahead(portfolio, loaded.problem, loaded.instance)
        except Interrupted:
            before_solving()
            return unanswered(job, started, self._problem)
        if job.proof and job.proof_format != "drat" and not job.cluster:
            require_proof_writer(portfolio, job.proof_format)
        job = _fitted(job, loaded)
        before_solving()
        scratch = self._scratch
        if job.goal.reuses_instance:
            started, scratch = monotonic(), os.path.join(scratch, "run")
            remove_tree(scratch)
            make_scratch(scratch)
        instance = loaded.instance
        if isinstance(job.goal, SolveCube) and job.goal.cube:
            from aspeed_runner.reductions.splitting.task import cube_task

            instance = cube_task(instance, job.goal.cube, f"{scratch}/cube.cnf").instance
        own_limit = loaded.instance.seconds or math.inf
        context = RunContext(
            job=job,
            problem=loaded.problem,
            protocol=protocol_of(loaded.problem),
            portfolio=portfolio,
            instance=instance,
            scratch=scratch,
            environment=solver_environment(scratch),
            started=started,
            deadline=min(job.deadline(started), monotonic() + own_limit),
            reading_seconds=loaded.seconds,
            client=loaded.client,
            out=self._console.out,
            file=loaded.file,
        )
        # Compile first, so that no measured time includes it.
        if job.is_measured:
            self._plan_compiling(context)
            self.finish_compiling()
            started = monotonic()
            context = context._replace(
                started=started, deadline=min(job.deadline(started), started + own_limit)
            )
        return self._solve(context, loaded.size)

    def finish_compiling(self) -> None:
        """Compile the solvers that the last run has found uncompiled. Its answer should be out."""
        if self._compiling:
            from aspeed_runner.runner.compilation import compile_all

            (work, context), self._compiling = self._compiling, None
            compile_all(work, context, self._stop)

    def _plan_compiling(self, context: RunContext) -> list[str]:
        """Return the names of the solvers that `finish_compiling` will compile."""
        from aspeed_runner.runner.compilation import uncompiled

        work = uncompiled(context)
        self._compiling = (work, context) if work else None
        return [each.name for each in work]

    def tidy(self) -> None:
        """Remove a finished job's files, unless the next job may use its instance."""
        if self._kept is None:
            remove_tree(self._scratch)

    def _read(self, job: Job, open_instance: Callable[[], int]) -> _Loaded:
        about = os.fstat(fd := open_instance())
        named = job.named_problem
        file = (about.st_dev, about.st_ino, about.st_size, about.st_mtime_ns)
        identity = (file, job.name, named, job.encodings, job.constants, job.flags, job.relaxed)
        if self._kept and self._kept.identity == identity:
            return self._kept
        self._kept = None
        remove_tree(self._scratch)
        make_scratch(self._scratch)
        limit = job.max_bytes or MAX_INSTANCE_BYTES
        text = not named or protocol_of(named).is_text
        source = Source(fd, job.name, self._scratch, limit, job.untrusted, text, job.relaxed)
        self._problem = choose_problem(job, source)
        if job.needs_proofs and not protocol_of(self._problem).has_proofs:
            asking = "the second argument" if job.proof else "--verify"
            raise AspeedError(f"there are no proofs for {self._problem}; leave out {asking}")
        needs_solutions = job.start_from or (job.save_best and not job.is_lenient)
        asking = "--start-from" if job.start_from else "--save-best"
        if needs_solutions and not protocol_of(self._problem).has_solutions:
            raise AspeedError(f"solutions of {self._problem} cannot be kept; leave out {asking}")
        began, instance = process_time(), _read_instance(job, source, self._problem)
        if needs_solutions and instance.is_relayed and instance.passed:
            cause = f"{instance.passed.restriction} does not go with {asking}"
            raise AspeedError(f"{cause}, since one solver's output is passed on; leave out one")
        loaded = _Loaded(identity, self._problem, instance, source.size, process_time() - began)
        loaded = loaded._replace(file=source.origin or source.path)
        if job.goal.reuses_instance:
            self._kept = loaded
        return loaded

    def _await_dialogue(self, job: Job, open_instance: Callable[[], int]) -> _Loaded:
        make_scratch(self._scratch)
        if job.problem == "sat":
            return _Loaded(None, "sat", Instance(), size=0, client=open_instance())
        return _Loaded(None, "smt", Instance(), size=0)

    def _solve(self, context: RunContext, instance_bytes: int) -> Result:
        job = context.job
        if job.cluster or isinstance(job.goal, CheckSolution):
            cores = 1
        elif _is_dialogue(context):
            cores = cores_for(job, instance_bytes)
            if context.problem == "smt":  # an SMT dialogue runs no copies with other seeds
                cores = min(cores, width(context.portfolio))
        else:
            context, cores = with_cores(context, instance_bytes)
        printer = SolutionPrinter(self._console.out, self._console.fd)
        machine = Machine(self._stop, printer, context.environment)
        log, messages = RunLog(), StderrMessages(context, self._console)

        def print_solutions(_: float, event: Event) -> None:
            if isinstance(event, Improved) and event.solution:
                printer.offer(context.instance.improvement(event.solution, job.model))

        listeners: list[Listener] = [log, messages, print_solutions, *self._listeners]
        context = _with_seal(context)
        if job.save_best:  # first, because a caller may kill us as soon as it sees a cost
            from aspeed_runner.runner.solutions.saving import BestFile

            listeners.insert(0, saver := BestFile(job.save_best, context.instance, context.seal))
            context = context._replace(saver=saver)
        if self._best_data:
            from aspeed_runner.runner.solutions.saving import BestData

            listeners.insert(0, BestData(self._best_data, context.instance))
        events = Events(context.started, machine.now, *listeners)
        if context.saver:
            context.saver.events = events
        events.emit(Message(f"using {describe_portfolio(job, context.problem)}"))
        for warning in context.instance.warnings:
            events.warn(warning)
        if job.split and job.proof:
            events.warn("nothing is split, because the cubes' proofs cannot be joined into one")
        with CoreReservation(cores, allowed_cpus(job.cpus), keep_order=bool(job.cpus)) as cpus:
            clock = context.portfolio.clock
            loop = Loop(machine, cpus, events, context.deadline, clock, job.total_memory)
            try:
                decision = self._decide(context, loop)
            except Exception:  # not `finally`: if we are orphaned, the guard has reaped all
                machine.close()
                raise
        if context.saver:
            context.saver.keep(decision.answer)
            if context.saver.fault:
                events.emit(FileBehind(context.saver.fault))
        has_lasted = decision.was_cut_short or seconds_since(context.started) > _WORTH_COMPILING
        if has_lasted and not (self._stop.received or job.cluster or job.goal.reuses_instance):
            decision = decision._replace(compiling=tuple(self._plan_compiling(context)))
        result = result_of(decision, context, log, events)
        output = chain(printer.unsent(), result.output)
        notes = [*messages.held_back, *(f"error: {text}" for text in log.files_behind)]
        exit_code = 1 if log.files_behind else result.exit_code
        warnings = (*messages.warnings, *log.files_behind)
        return result._replace(output=output, notes=notes, exit_code=exit_code, warnings=warnings)

    def _decide(self, context: RunContext, loop: Loop) -> Decision:
        if context.job.cluster:
            return self.on_cluster(context, loop)
        goal = context.job.goal
        if isinstance(goal, ComputeFeatures):
            from aspeed_runner.runner.selecting.replanning import describe

            return describe(context, loop)
        if isinstance(goal, CutCube):
            from aspeed_runner.runner.splitting.local_cubes import cut_only

            return cut_only(goal, context, loop)
        if isinstance(goal, CheckSolution):
            from aspeed_runner.runner.solutions.starting import check_only

            return check_only(goal.path, context, loop)
        if isinstance(goal, FindConflict):
            from aspeed_runner.runner.conflict import find_conflict

            return find_conflict(context, loop)
        if _is_dialogue(context) and context.problem == "sat":
            from aspeed_runner.runner.dialogue.sat.conversation import answer_calls

            return answer_calls(context, loop)
        if _is_dialogue(context):
            from aspeed_runner.runner.dialogue.smt.session import converse

            return converse(context, loop, self._console)
        return solve(context, loop)


def _fitted(job: Job, loaded: _Loaded) -> Job:
    """Return the job without options that do not suit the instance.

    Only a lenient job may have any.
    """
    if job.split and loaded.problem != "sat":
        if not job.is_lenient:
            asking = "--save-cubes" if job.save_cubes else "--split"
            raise AspeedError(f"only SAT can be split, not {loaded.problem}; leave out {asking}")
        job = job._replace(split=False)
    has_best = loaded.instance.optimising and protocol_of(loaded.problem).has_solutions
    return job._replace(save_best=None) if job.is_lenient and not has_best else job


def _with_seal(context: RunContext) -> RunContext:
    job = context.job
    if not (context.instance.hides_values and (job.save_best or job.start_from or job.cluster)):
        return context
    from aspeed_runner.runner.solutions.seal import Seal

    seal = Seal(job, context.file, context.problem, context.instance, context.scratch)
    return context._replace(seal=seal)


def _is_dialogue(context: RunContext) -> bool:
    job = context.job
    return job.is_dialogue or (
        context.instance.is_dialogue and not isinstance(job.goal, ComputeFeatures)
    )


def _meet(instance: Instance, portfolio: Portfolio, job: Job, scratch: str) -> None:
    needs_data = job.tells_solution or bool(job.save_best)
    saves_best = bool(job.save_best or job.tells_best)
    needs = OutputNeeds(needs_data, saves_best, bool(job.stands_in_for), bool(job.preamble))
    try:
        instance.meet(portfolio.solvers.values(), needs)
    except AspeedError as error:
        raise AspeedError(with_users_names(str(error), scratch, job)) from None


def _seconds_left(job: Job, started: float) -> float | None:
    deadline = job.deadline(started)
    return None if job.goal.reuses_instance or deadline == math.inf else deadline - monotonic()


def _read_instance(job: Job, source: Source, problem: str) -> Instance:
    try:
        return read_instance(source, problem, job.encodings, job.constants, job.flags)
    except AspeedError as error:
        is_portfolios_choice = job.portfolio_path and not job.problem and job.named_problem
        if is_portfolios_choice and (looks_like := detect(source, default=problem)) != problem:
            cause = f"it looks like {looks_like}, but the portfolio {job.portfolio_path} is for"
            raise AspeedError(f"{error}\n  {cause} {problem}; use another --portfolio") from None
        raise
