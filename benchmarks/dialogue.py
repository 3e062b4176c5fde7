"""What a dialogue adds to each easy query, beside z3 alone.

`python -m benchmarks.dialogue`. The client waits for `success` after each command, as PySMT does.
"""

import time
from statistics import median

from benchmarks.harness import target, workplace
from tests.support.dialogues import OURS, Z3, talking_to

QUERIES = 1000


def seconds_with(command):
    began = time.perf_counter()
    with talking_to(*command) as client:
        client.tell("(set-logic QF_LIA)", "(declare-const x Int)", "(declare-const y Int)")
        for number in range(QUERIES):
            client.tell("(push 1)", f"(assert (= (+ x x) {number}))", "(assert (> y x))")
            assert client.ask("(check-sat)") == ("unsat" if number % 2 else "sat")
            if number % 2 == 0:
                assert client.ask("(get-value (x))") == f"((x {number // 2}))"
            client.tell("(pop 1)")
    return time.perf_counter() - began


if __name__ == "__main__":
    with workplace():
        rounds = [(seconds_with(OURS), seconds_with(Z3)) for _ in range(5)]
        ours, z3 = (1000 * median(column) / QUERIES for column in zip(*rounds, strict=True))
        figure = f"{ours - z3:.2f} ms ({ours:.2f} ms against {z3:.2f} ms)"
        target("at most 2 ms more for each query, start-up included", figure, ours - z3 <= 2)
