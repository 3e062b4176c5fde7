"""Deriving one task from another, and lifting its answers back.

`bound` adds that a solution must beat a known one. A `reduction` takes work of its own: either
`preprocessor` runs a user's program, or `builtin` runs one of ours, which `derivation` starts.
Those are `symmetry`, `cardinality` and `parity`, which share `clausal`, and `completion` for ASP.
"""
