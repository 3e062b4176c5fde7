"""Running jobs on the workers of a Dask cluster, which need not share files with this machine.

`cluster` offers the workers to synchronous code. In a thread of its own, `dask_client` talks to
Dask and sends `messages` back. On each worker, a `worker_agent` runs jobs with the local engine.
`job_files` finds the files that must be sent with a job.

`executor` runs a batch of jobs. `run` solves one instance with all workers, in the engine's loop
and under a `policy` of its own. `hosts` gives the loop the workers' cores, and a job on them is a
`remote_attempt`. `placement` gives each core one of the `members` into which the portfolio is
divided, as a `member_attempt`, or else `remote_cubes`.
"""
