"""Running many jobs, each alone on its cores.

`executor` says what a batch of jobs and an executor are. A `choice` picks one. `local` uses this
machine. `slurm` submits arrays to a `slurm_cluster`, and each `slurm_task` uses the local
executor on its node. `remote/` uses Dask.
"""
