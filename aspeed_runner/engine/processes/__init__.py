"""Processes, signals and cores: starting a pinned solver, and leaving nothing of it behind."""
