"""The stages of `aspeed-run --cluster`, from the connection to the decision."""

from contextlib import closing

from aspeed_runner.batch.executors.dask.cluster import DaskCluster
from aspeed_runner.batch.executors.dask.hosts import Hosts
from aspeed_runner.batch.executors.dask.job_files import self_contained
from aspeed_runner.batch.executors.dask.policy import ClusterPolicy
from aspeed_runner.batch.executors.dask.remote_attempt import RemoteAttempt, RemoteTask
from aspeed_runner.batch.executors.dask.remote_cubes import RemoteCubes
from aspeed_runner.engine.loop import Loop
from aspeed_runner.portfolio.model import ALL_CORES
from aspeed_runner.problems.answer import Answer, Status
from aspeed_runner.runner.context import RunContext
from aspeed_runner.runner.result import Decision
from aspeed_runner.runner.splitting.split import Split
from aspeed_runner.runner.stages import begin, conclude


def solve_on_cluster(context: RunContext, loop: Loop) -> Decision:
    job = self_contained(context.job)._replace(
        portfolio=context.portfolio._replace(selection=None),
        portfolio_path=None,
        defaults={},
        problem=context.problem,
        verbose=False,
        check=True,
        split=False,
        save_cubes=None,
        start_from=None,
        save_best=None,
    )
    with DaskCluster(context.job.cluster or "", loop.events.warn, probe=job) as cluster:
        policy = ClusterPolicy(context, loop, job, hosts := Hosts(cluster, loop, context.file))
        task = policy.remote.task
        begin(policy, will_check_solutions=task.is_checked_here)
        task.is_ready = True
        if context.job.may_split(context.problem, ALL_CORES):
            with closing(Split(context, loop, policy.referee)) as split:
                split.settle_if_covered()
                policy.search(RemoteCubes(split, policy, policy.remote))
        else:
            policy.search()
        decision = conclude(policy)
    if hosts.error and not decision.winner:
        raise hosts.error
    if hosts.error:
        loop.events.warn(str(hosts.error))
    return _with_the_workers_output(decision, task)


def _with_the_workers_output(decision: Decision, task: RemoteTask) -> Decision:
    """Add what only the winning job has: its exit code, its proof, and any unchecked output."""
    speaker = decision.speaker
    ended = speaker.process.ended if isinstance(speaker, RemoteAttempt) else None
    if not (ended and (result := ended.result) and (report := result.report)):
        return decision
    if report.status != decision.answer.status:  # another job's bound has made it an optimum
        return decision
    proof = ended.proof if result.proof else None
    decision = decision._replace(proof=proof, reductions=report.reductions)
    if task.is_checked_here:
        is_final = report.status != Status.SATISFIABLE or report.cost is None
        return decision._replace(exit_code=result.exit_code if is_final else None)
    return decision._replace(
        answer=Answer(Status(report.status), cost=report.cost),
        lower_bound=report.lower_bound,
        exit_code=result.exit_code,
        output=ended.stdout,
    )
