"""Users' Python programs, and the formulas that they solve."""

import textwrap
from itertools import combinations

from tests.support.commands import finish, start
from tests.support.files import write


def started(code, **options):
    text = "import os, sys, time\nimport aspeed_runner as aspeed\n" + textwrap.dedent(code)
    return start("python", "-u", write("program.py", text), **options)


def output_of(code):
    done = finish(started(code))
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def queens(size):
    squares = {
        (row, column): size * row + column + 1 for row in range(size) for column in range(size)
    }
    clauses = [[squares[row, column] for column in range(size)] for row in range(size)]
    for (a, b), (c, d) in combinations(squares, 2):
        if a == c or b == d or abs(a - c) == abs(b - d):
            clauses.append([-squares[a, b], -squares[c, d]])
    return clauses


def pigeons(holes, first=1):
    """Far too hard for clause learning from about twelve holes on."""
    rows = [[first + holes * pigeon + hole for hole in range(holes)] for pigeon in range(holes + 1)]
    apart = (
        [-a, -b] for one, other in combinations(rows, 2) for a, b in zip(one, other, strict=True)
    )
    return [*rows, *apart]
