"""Running jobs on the workers of a Dask cluster, which need share no files with us.

The `fleet` is our view of the workers. The `courier` talks to them through Dask, and brings `news`.
On each, an `outpost` runs jobs under the local engine. `luggage` says which files go with a job.

`executor` runs a batch there. `racing` gives one instance to all workers, as `placements` of its
`members` and of its `cube_jobs`. `verdicts` checks and referees what they send.
"""
