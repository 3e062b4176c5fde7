"""Deriving one task from another, and lifting its answers back.

`bound` adds that a solution must beat a known one. `preprocessor` runs a user's own program.
"""
