"""SAT: DIMACS in, the SAT competition's `s` and `v` lines out."""

from __future__ import annotations

from aspeed_runner.problems.answer import Status
from aspeed_runner.problems.cnf.dimacs import has_cnf_header, has_quantifiers
from aspeed_runner.problems.interface import Instance, Match, Protocol, Sample
from aspeed_runner.problems.sat.instance import SatInstance
from aspeed_runner.problems.source import Source


class SatProtocol(Protocol):
    suffixes = (".cnf", ".dimacs")
    has_solutions = True
    has_proofs = True
    samples = (
        Sample("p cnf 3 3\n1 2 0\n-1 3 0\n-2 -3 0\n", Status.SATISFIABLE),
        Sample("p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n", Status.UNSATISFIABLE),
    )


PROTOCOL = SatProtocol()


def recognise(source: Source) -> Match:
    if not has_cnf_header(source) or has_quantifiers(source):
        return Match.NO
    # A CNF is also a QBF with an empty prefix.
    return Match.POSSIBLE if source.suffix in (".qdimacs", ".qcnf") else Match.CERTAIN


def read(source: Source) -> Instance:
    return SatInstance(source)
