"""The formats of instances and answers, with one package for each problem.

A problem's package provides `PROTOCOL`, `recognise(source)` and `read(source)`. Its `instance`
reads the input and prints the result, its `answers` reads and checks what solvers print, and its
`features` describes an instance in numbers.

They share `interface` and `answer` (what the engine sees), `source` (unpacking and decoding),
`cnf/` (clauses), `arrays/` (large formulas), `features/` (statistics and counts), `objective` (the
`o` and `v` lines of optimisers) and `spool` (relayed output).
"""
