"""From a table to a schedule: slices, alignment, bounds, baselines. The one user of clingo."""
