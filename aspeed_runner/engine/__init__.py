"""Running work on cores, whatever the work is.

The `loop` gives each `core` the next turn of its run queue, or urgent work that goes first. A
source says which `work` a turn stands for, and most work is a `program`. `lending` finds the cores
for work that needs several, and `memory` enforces the memory limits. The `machine` has the clock
and the processes, so that tests can replace both.

A `task` is an instance or a reduced form of one. The `referee` decides which answer stands. All
that happens is published as `events`, and the `printer` passes better solutions on to the caller.

`processes/` has all code that touches processes, signals and CPUs.
"""
