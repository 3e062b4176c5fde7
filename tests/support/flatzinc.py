"""Seeded FlatZinc models of one constraint each, and their solutions by brute force."""

import re
from itertools import chain, combinations, product

from aspeed_runner.problems.flatzinc.model.semantics import COMPARISONS, meaning_of

# Each argument's kind: an integer, a Boolean, a set, a constant (c) or a constant set (k). A
# capital is an array of those. All arrays of a constraint have one length.
RELATIONS = {
    **{f"int_{x}": "ii" for x in COMPARISONS},
    **{f"bool_{x}": "bb" for x in (*COMPARISONS, "and", "or", "xor", "not")},
    **{f"int_lin_{x}": "CIc" for x in COMPARISONS},
    **{f"array_bool_{x}": "B" for x in ("and", "or", "xor")},
    **{f"set_{x}": "ss" for x in ("eq", "ne", "le", "lt", "subset", "superset")},
    "bool_lin_eq": "CBi",
    "bool_lin_le": "CBc",
    "bool_clause": "BB",
    "set_in": "is",
}
FUNCTIONS = {
    **{f"int_{x}": "iii" for x in ("plus", "minus", "times", "div", "mod", "pow", "min", "max")},
    **{f"set_{x}": "sss" for x in ("union", "intersect", "diff", "symdiff")},
    "int_pow_fixed": "ici",
    "int_abs": "ii",
    "bool2int": "bi",
    "set_card": "si",
    "array_int_minimum": "iI",
    "array_int_maximum": "iI",
    "array_int_element": "iCi",
    "array_var_int_element": "iIi",
    "array_bool_element": "iBb",
    "array_var_bool_element": "iBb",
    "array_set_element": "iKs",
    "array_var_set_element": "iSs",
}
GLOBALS = {
    "aspeed_all_different": "I",
    "aspeed_cumulative": "BIIIi",
    "aspeed_disjunctive": "BII",
    "aspeed_diffn": "BIIII",
    "aspeed_circuit": "Ic",
    "aspeed_subcircuit": "Ic",
    "aspeed_inverse": "IcIc",
    "aspeed_table": "IT",
    "aspeed_regular": "IR",
}
SIGNATURES = [
    *chain(RELATIONS.items(), FUNCTIONS.items(), GLOBALS.items()),
    *((f"{name}_{x}", f"{kinds}b") for name, kinds in RELATIONS.items() for x in ("reif", "imp")),
    *((f"bool_{x}", "bbb") for x in ("and", "or", "xor")),
    *((f"array_bool_{x}", "Bb") for x in ("and", "or")),
]
_MOST_ASSIGNMENTS = 300


class OneConstraint:
    """A random call of the constraint. `domains` has each variable's values, by its name."""

    def __init__(self, name, kinds, random):
        self.name, self._random, self._kinds, self.domains = name, random, {}, {}
        self._is_global, self._assignments = name in GLOBALS, 1
        self._length = random.choice([1, 2, 2, 3, 3, 4] + [0] * (name != "aspeed_table"))
        self.arguments = [each for kind in kinds for each in self._arguments(kind)]

    def text(self):
        declared = []
        for name, values in self.domains.items():
            domain = _text_of(frozenset(values) if self._kinds[name] != "s" else values[-1])
            domain = {"i": domain, "b": "bool", "s": f"set of {domain}"}[self._kinds[name]]
            declared.append(f"var {domain}: {name} :: output_var;\n")
        arguments = ", ".join(map(_text_of, self.arguments))
        return f"{''.join(declared)}constraint {self.name}({arguments});\nsolve satisfy;\n"

    def solutions(self):
        def value(term, given):
            if isinstance(term, list):
                return [value(each, given) for each in term]
            return given[term] if isinstance(term, str) else term

        holds = meaning_of(self.name)
        candidates = (
            dict(zip(self.domains, x, strict=True)) for x in product(*self.domains.values())
        )
        return {tuple(x.values()) for x in candidates if holds(*value(self.arguments, x))}

    def _arguments(self, kind):
        random = self._random
        if kind == "T":
            return [[random.randint(0, 2) for _ in range(self._length * random.randint(0, 5))]]
        if kind == "R":
            moves = [random.randint(0, 3) for _ in range(3 * 2)]
            return [1, 2, moves, random.randint(1, 3), self._subset(range(1, 4))]
        if kind.isupper():
            return [[self._term(kind.lower()) for _ in range(self._length)]]
        return [self._term(kind)]

    def _subset(self, values):
        return frozenset(x for x in values if self._random.random() < 0.7)

    def _term(self, kind):
        random = self._random
        span = range(random.choice([-1, 0, 0, 0]), 4) if self._is_global else range(-3, 5)
        if kind == "c":
            return random.randint(0, 1) if self._is_global else random.choice(span)
        universe = sorted(self._subset(range(3)))
        subsets = [frozenset(x) for n in range(4) for x in combinations(universe, n)]
        values = {"i": sorted(self._subset(span)) or [1], "b": [False, True]}.get(kind, subsets)
        known = [name for name, its_kind in self._kinds.items() if its_kind == kind]
        is_full = self._assignments * len(values) > _MOST_ASSIGNMENTS
        if known and random.random() < 0.1:
            return random.choice(known)
        if kind == "k" or is_full or random.random() < (0.45 if self._is_global else 0.2):
            return (kind == "b" and self._is_global) or random.choice(values)
        name = f"v{len(self.domains)}"
        self.domains[name], self._kinds[name] = values, kind
        self._assignments *= len(values)
        return name


def _text_of(term):
    if isinstance(term, list):
        return f"[{','.join(map(_text_of, term))}]"
    if isinstance(term, frozenset):
        return "{" + ",".join(map(str, sorted(term))) + "}"
    return str(term).lower() if isinstance(term, bool) else str(term)


def printed_solutions(output):
    """Return each solution in a solver's output, as a tuple in the variables' order."""

    def value(text):
        if low_and_high := re.fullmatch(r"(-?\d+)\.\.(-?\d+)", text):
            return frozenset(range(int(low_and_high[1]), int(low_and_high[2]) + 1))
        if text.startswith("{"):
            return frozenset(map(int, re.findall(r"-?\d+", text)))
        return text == "true" if text in ("true", "false") else int(text)

    found = (re.findall(r"(?m)^v(\d+) = (.*);", each) for each in output.split("----------")[:-1])
    return [tuple(value(x) for _, x in sorted(each, key=lambda x: int(x[0]))) for each in found]
