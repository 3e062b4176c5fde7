"""A tight logic program as a SAT task.

clingo grounds and simplifies it, and writes its aggregates as ordinary rules.
"""

import os
import subprocess
from itertools import chain

from aspeed_runner.engine.task import Task
from aspeed_runner.files import write_atomically
from aspeed_runner.portfolio.model import Solver
from aspeed_runner.portfolio.presets import find_program
from aspeed_runner.problems.answer import Answer
from aspeed_runner.problems.asp.answers import AnswerSet
from aspeed_runner.problems.asp.given_answer import shown_conditions
from aspeed_runner.problems.interface import Instance
from aspeed_runner.problems.sat.instance import SatInstance
from aspeed_runner.problems.source import Source
from aspeed_runner.reductions.completion.clauses import (
    Untranslatable,
    completion,
    require_tight,
    rules_in,
)


def translate(instance: Instance, output: str) -> str | None:
    """Write the CNF, or return why there is none."""
    try:
        _simplify(instance, _program_beside(output))
        with open(_program_beside(output), "rb") as file:
            rules = list(rules_in(file))
        require_tight(rules)
    except Untranslatable as obstacle:
        return f"the program has {obstacle}"
    conditions = chain.from_iterable(shown_conditions(_program_beside(output)).values())
    literals = chain(*conditions, *(rule.head + rule.body for rule in rules))
    variables, clauses = completion(rules, atoms=max(map(abs, literals), default=1))
    lines = (" ".join(map(str, (*clause, "0\n"))).encode() for clause in clauses)
    header = b"p cnf %d %d\n" % (variables, len(clauses))
    write_atomically(output, chain([header], lines), sync=False)
    return None


class CompletedTask(Task):
    keeps_costs = keeps_proofs = False

    def __init__(self, parent: Task, path: str) -> None:
        with open(path, "rb") as file:
            source = Source(file.fileno(), "the completion", os.path.dirname(path))
            super().__init__("sat", SatInstance(source), parent, "completion")
        self._program = _program_beside(path)

    def lifted(self, answer: Answer) -> Answer:
        if (model := answer.model) is None:
            return answer
        names = (
            name
            for name, conditions in shown_conditions(self._program).items()
            if any(all(bool(model[abs(x)]) == (x > 0) for x in each) for each in conditions)
        )
        return answer._replace(model=AnswerSet(b" ".join(names)))


def _simplify(instance: Instance, target: str) -> None:
    if "single-shot" not in instance.traits:
        raise Untranslatable("scripts or several steps")
    clingo = find_program(Solver(preset="clingo"), "asp")
    assert clingo, "it is a dependency"
    command = [*clingo.words, "--pre=aspif", "--trans-ext=weight", instance.input_for(None).path]
    command += ["--mode=clasp"] if "smodels" in instance.traits else []
    with open(target, "w+b") as file:
        # The solvers that get the program itself pass clingo's messages on.
        code = subprocess.run(command, stdout=file, stderr=subprocess.DEVNULL).returncode
        file.seek(max(os.path.getsize(target) - 3, 0))
        if code or file.read() != b"\n0\n":  # clingo ignores a full disk
            raise Untranslatable("an error, or is too large to ground")


def _program_beside(cnf: str) -> str:
    return cnf + ".aspif"
