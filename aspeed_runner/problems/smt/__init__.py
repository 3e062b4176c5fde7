"""SMT-LIB scripts: the verdict first, then what the script asked for; exit 0.

One with several queries is a dialogue, for which there are `commands` and the assertion `stack`.
"""

import re

from aspeed_runner.problems.answer import Answer, Status
from aspeed_runner.problems.interface import Instance, Match, Protocol, Sample
from aspeed_runner.problems.smt.instance import SmtInstance
from aspeed_runner.problems.source import Source

_QUERY = (
    "(set-option :produce-models true)(set-logic %s)(declare-const p Bool)"
    "(assert %s)(check-sat)(get-value (p))\n"
)


class SmtProtocol(Protocol):
    suffixes = (".smt2", ".smt")
    comment = None
    unknown = b"unknown\n"
    has_witness = False
    verdict_first = True
    samples = (
        Sample(_QUERY % ("QF_UF", "p"), Status.SATISFIABLE, not_for=("bitwuzla",)),
        Sample(_QUERY % ("QF_UF", "(and p (not p))"), Status.UNSATISFIABLE, not_for=("bitwuzla",)),
        Sample(_QUERY % ("QF_BV", "p"), Status.SATISFIABLE, only_for="bitwuzla"),
        Sample(_QUERY % ("QF_BV", "(and p (not p))"), Status.UNSATISFIABLE, only_for="bitwuzla"),
    )

    def exit_code(self, answer: Answer, interrupted: bool) -> int:
        return 0


PROTOCOL = SmtProtocol()


def recognise(source: Source) -> Match:
    start = rb"(?:\s|;[^\n]*+)*+\(\s*(set-|declare-|define-|assert|check-sat|echo|push)"
    return Match.CERTAIN if re.match(start, source.head) else Match.NO


def read(source: Source) -> Instance:
    return SmtInstance(source)
