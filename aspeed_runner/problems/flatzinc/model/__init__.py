"""A whole FlatZinc model over integers, Booleans and sets of integers.

`reading` parses a file into the `terms` of a model. `semantics` says what each constraint means,
and `solutions` uses that to check a solution, and turns solutions into text and back.
`decomposition` rewrites our global constraints for solvers that lack them.
"""
