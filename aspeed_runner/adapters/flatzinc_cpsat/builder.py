"""Writing a CP-SAT model in the text form of its protocol buffer.

Parsing that text is several times as fast as calling the library for each constraint. A literal is
a variable's number, and `~literal` is its negation. A term is a `Variable` or an `int`.
"""

from collections.abc import Iterable, Sequence

from aspeed_runner.problems.flatzinc.claims import CPSAT_RANGE
from aspeed_runner.problems.flatzinc.model.terms import IntSet, Variable

Term = Variable | int
LOWEST, HIGHEST = -(2**63), 2**63 - 1
# The text of a constraint that never holds.
NEVER = "bool_or {}"
_UNBOUNDED = range(-CPSAT_RANGE, CPSAT_RANGE + 1)
_BOOLEAN = range(2)


def intervals_of(values: IntSet) -> list[int]:
    """Return the first and the last value of each run of consecutive values, in one list."""
    if isinstance(values, range):
        return [values.start, values.stop - 1] if values else []
    ends: list[int] = []
    for value in sorted(values):
        if ends and ends[-1] == value - 1:
            ends[-1] = value
        else:
            ends += value, value
    return ends


def complement_of(intervals: list[int]) -> list[int]:
    inner = [end + (1 if at % 2 else -1) for at, end in enumerate(intervals)]
    return [LOWEST, *inner, HIGHEST]


def domain_of(term: Term) -> IntSet:
    if isinstance(term, int):
        return range(term, term + 1)
    return _UNBOUNDED if term.domain is None else term.domain


def bounds_of(term: Term) -> tuple[int, int]:
    domain = domain_of(term) or range(1)
    return (domain[0], domain[-1]) if isinstance(domain, range) else (min(domain), max(domain))


def expression(term: Term, offset: int = 0, factor: int = 1) -> str:
    """Return the text of factor * term + offset."""
    if isinstance(term, int):
        return f"{{offset: {factor * term + offset}}}"
    return f"{{vars: {term.number} coeffs: {factor} offset: {offset}}}"


def expressions(field: str, terms: Iterable[Term]) -> str:
    return " ".join(f"{field} {expression(term)}" for term in terms)


def linear(coefficients: Sequence[int], terms: Sequence[Term], intervals: list[int]) -> str:
    """Return the text of the constraint that the weighted sum lies in one of the intervals."""
    numbers = [term.number for term in terms if type(term) is Variable]
    if len(numbers) < len(terms):
        pairs = list(zip(coefficients, terms, strict=True))
        fixed = sum(factor * term for factor, term in pairs if isinstance(term, int))
        coefficients = [factor for factor, term in pairs if not isinstance(term, int)]
        intervals = [end if end in (LOWEST, HIGHEST) else end - fixed for end in intervals]
    return f"linear {{vars: {numbers} coeffs: {list(coefficients)} domain: {intervals}}}"


def any_of(literals: list[int]) -> str:
    return f"bool_or {{literals: {literals}}}"


def all_of(literals: list[int]) -> str:
    return f"bool_and {{literals: {literals}}}"


class Builder:
    """A model that begins with the given variables, under their own numbers.

    Every further variable is determined by those, so that no solution is found twice.
    """

    def __init__(self, variables: Iterable[Variable]) -> None:
        self.constraints: list[str] = []
        self._variables: list[str] = []
        self._texts: dict[IntSet, str] = {}
        self._equalities: dict[tuple[int, int], int] = {}
        for variable in variables:
            self.new_integer(domain_of(variable))
        self.true = self.new_integer(range(1, 2)).number

    def text(self) -> str:
        constraints = "}\nconstraints {".join(self.constraints or [all_of([])])
        return f"{''.join(self._variables)}constraints {{{constraints}}}\n"

    def add(self, constraint: str, *conditions: int) -> int:
        """Add a constraint that must hold if all conditions are true, and return its number."""
        if conditions:
            constraint = f"enforcement_literal: {list(conditions)} {constraint}"
        self.constraints.append(constraint)
        return len(self.constraints) - 1

    def new_integer(self, domain: IntSet) -> Variable:
        if not domain:
            self.add(NEVER)
        if domain not in self._texts:
            self._texts[domain] = f"variables {{domain: {intervals_of(domain) or [0, 0]}}}\n"
        self._variables.append(self._texts[domain])
        return Variable(len(self._variables) - 1, domain)

    def new_boolean(self) -> Variable:
        return self.new_integer(_BOOLEAN)

    def literal(self, term: Term) -> int:
        if isinstance(term, int):
            return self.true if term else ~self.true
        return term.number

    def literals(self, terms: Iterable[Term]) -> list[int]:
        return list(map(self.literal, terms))

    def truth_of(self, holds: str, fails: str) -> int:
        """Return a new literal that is true if a constraint `holds`, and false if it `fails`."""
        literal = self.new_boolean().number
        self.add(holds, literal)
        self.add(fails, ~literal)
        return literal

    def is_in(self, term: Term, intervals: list[int]) -> int:
        """Return a literal that is true exactly if the term lies in one of the intervals."""
        outside = complement_of(intervals)
        return self.truth_of(linear([1], [term], intervals), linear([1], [term], outside))

    def equals(self, term: Term, value: int) -> int:
        """Return a literal that is true exactly if the term has the value."""
        if value not in domain_of(term):
            return ~self.true
        if isinstance(term, int):
            return self.true
        if (key := (term.number, value)) not in self._equalities:
            self._equalities[key] = self.is_in(term, [value, value])
        return self._equalities[key]

    def conjunction(self, *literals: int) -> int:
        """Return a literal that is true exactly if all of the literals are."""
        literals = tuple(each for each in literals if each != self.true)
        if ~self.true in literals or len(literals) <= 1:
            return ~self.true if ~self.true in literals else (*literals, self.true)[0]
        return self.truth_of(all_of(list(literals)), any_of([~each for each in literals]))

    def disjunction(self, *literals: int) -> int:
        return ~self.conjunction(*(~each for each in literals))

    def difference(self, a: int, b: int) -> int:
        """Return a literal that is true exactly if the two literals differ."""
        return self.disjunction(self.conjunction(a, ~b), self.conjunction(~a, b))

    def equate(self, a: int, b: int, *conditions: int) -> None:
        """Make two literals equal if all conditions are true."""
        self.add(any_of([~a, b]), *conditions)
        self.add(any_of([a, ~b]), *conditions)

    def copy_of(self, term: Term, domain: range, offset: int = 0) -> Variable:
        """Return a new variable within the domain that equals term + offset."""
        copy = self.new_integer(domain)
        self.add(linear([1, -1], [copy, term], [offset, offset]))
        return copy
