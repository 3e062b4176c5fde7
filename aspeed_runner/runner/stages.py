"""The stages in which a run uses the loop, from grounding to the check of a witness."""

from __future__ import annotations

from aspeed_runner.engine.loop import Loop
from aspeed_runner.problems.answer import Outcome, Status
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.result import Decision
from aspeed_runner.runner.solving.attempt import LocalAttempt
from aspeed_runner.runner.solving.policy import SolvingPolicy
from aspeed_runner.runner.solving.preparation import prepare
from aspeed_runner.schedule.fitting import run_queues

_MOMENT = 0.05


def solve(context: RunContext, loop: Loop, solving: SolvingPolicy | None = None) -> Decision:
    """Run all stages on this machine's cores, and return the decision when every solver is gone."""
    job, solving = context.job, solving or _policy_for(context, loop)
    limit = job.schedule_seconds
    if begin(solving) and limit:  # the slices share what is left
        limit = max(loop.deadline - loop.machine.now(), 1e-3)
    loop.follow(run_queues(context.portfolio, len(loop.cores), limit, context.reading_seconds))
    if context.portfolio.selection and not solving.is_settled:
        from aspeed_runner.runner.selecting.replanning import replan

        replan(solving, limit)
    if job.may_split(context.problem, len(loop.cores)):
        _run_and_split(solving, limit)
    else:
        loop.run(solving)
    return conclude(solving)


def begin(solving: SolvingPolicy, will_check_solutions: bool = False) -> bool:
    """Prepare the instance, and check the solutions to start from.

    Return whether any of this has taken work.
    """
    starts = solving.context.job.starts
    if starts:
        from aspeed_runner.runner.solutions.starting import start_if_sealed

        starts = [] if start_if_sealed(starts, solving) else starts
    was_prepared = prepare(solving, will_check_solutions or bool(starts))
    if starts and not solving.loop.is_cut_short:
        from aspeed_runner.runner.solutions.starting import start_from

        start_from(starts, solving)
    return was_prepared or bool(starts)


def conclude(solving: SolvingPolicy) -> Decision:
    """Collect the last solutions, end all work, and return the decision."""
    context, loop, job = solving.context, solving.loop, solving.context.job
    was_cut_short = loop.is_cut_short and not solving.is_settled
    if was_cut_short:
        _wind_down(solving)
    solving.claims.settle_if_the_gap_is_closed()  # the last step to end may have closed the gap
    for work in loop.live:  # signal all of them before waiting for any
        work.kill()
    loop.clear(winner=solving.referee.winner if solving.is_settled else None)
    lost = (None, Outcome.TIMEOUT, Outcome.KILLED, Outcome.MEMOUT)
    if not solving.is_settled and any(work.outcome in lost for work in solving.claims.lifting):
        loop.events.warn("a solution is lost, since there was no time to restore or check it")
    answer, speaker = solving.referee.decision()
    decision = Decision(
        answer,
        was_cut_short=was_cut_short,
        speaker=speaker or solving.claims.speaker,
        lower_bound=answer.cost if answer.status == Status.OPTIMUM else solving.referee.lower_bound,
    )
    if speaker is None or answer.status == Status.UNKNOWN:
        return decision
    if not isinstance(speaker, LocalAttempt):
        return decision._replace(winner=answer.found_by or speaker.name)
    if context.instance.needs_confirmation and answer.model and job.model and not job.is_measured:
        from aspeed_runner.runner.solving.witness_check import confirmed

        answer = confirmed(answer, speaker.name, context, loop)
    has_proof = job.proof and answer.status == Status.UNSATISFIABLE
    proof = speaker.task.lifted_proof(speaker.call.proof()) if has_proof else None
    reductions = speaker.task.reductions
    return decision._replace(answer=answer, winner=speaker.name, reductions=reductions, proof=proof)


def _policy_for(context: RunContext, loop: Loop) -> SolvingPolicy:
    if not context.instance.is_relayed:
        return SolvingPolicy(context, loop)
    from aspeed_runner.runner.solving.relaying import RelayingPolicy

    return RelayingPolicy(context, loop)


def _run_and_split(solving: SolvingPolicy, limit: float | None) -> None:
    """Run the schedule together with cubes.

    The cubes' code is imported only after a moment, which spares a tiny instance that time. If a
    file of cubes must be checked first, there is no such moment.
    """
    loop, job = solving.loop, solving.context.job
    if job.is_lenient or not job.save_cubes:
        loop.run(solving, until=loop.machine.now() + _MOMENT)
    if not (solving.is_settled or loop.is_cut_short):
        from aspeed_runner.runner.splitting.local_cubes import run_with_cubes

        run_with_cubes(solving, limit)


def _wind_down(solving: SolvingPolicy) -> None:
    """Give the solvers a moment to print their best solutions, and another to lift those."""
    loop, claims = solving.loop, solving.claims
    outcome = Outcome.INTERRUPTED if loop.machine.stop.received else Outcome.TIMEOUT
    loop.follow([])
    loop.stop_gracefully([work for work in loop.live if work not in claims.lifting], outcome)
    if not solving.is_settled:
        solving.review()
    if any(work.outcome is None for work in claims.lifting):
        loop.follow([])
        loop.allow_overtime(solving.final_grace)
        loop.run(solving, is_done=lambda: all(work.outcome for work in claims.lifting))
