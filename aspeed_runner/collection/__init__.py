"""Measuring a runtime table, here or on Slurm."""
