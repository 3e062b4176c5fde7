"""Measuring a runtime table, here or on Slurm, and the features of instances."""
