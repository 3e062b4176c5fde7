"""A checker for LRAT proofs (Cruz-Filipe et al. 2017), which shares no code with the product."""

from itertools import groupby


def _text_steps(proof):
    for words in map(bytes.split, proof.splitlines()):
        if words[1] == b"d":
            yield None, [], list(map(int, words[2:-1]))
        else:
            numbers = list(map(int, words[1:]))
            end = numbers.index(0)
            yield int(words[0]), numbers[:end], numbers[end + 1 : -1]


def _binary_steps(proof):
    data = iter(proof)

    def number():
        value = shift = 0
        for byte in data:
            value, shift = value | (byte & 127) << shift, shift + 7
            if byte < 128:
                break
        return -(value >> 1) if value & 1 else value >> 1

    for kind in data:
        if kind == ord("d"):
            yield None, [], list(iter(number, 0))
        else:
            assert kind == ord("a")
            yield number(), list(iter(number, 0)), list(iter(number, 0))


def _conflicts(clauses, false, hints):
    """Each hint must be a unit under the false literals, which it adds to, until one is empty."""
    for hint in hints:
        left = set(clauses[hint]) - false
        if len(left) != 1:
            assert not left, f"clause {hint} is no unit"
            return True
        false.add(-left.pop())
    return False


def _follows(clauses, clause, hints):
    first = next((at for at, hint in enumerate(hints) if hint < 0), len(hints))
    if _conflicts(clauses, false := set(clause), hints[:first]):
        return True
    if not clause:
        return False
    cases, partner = {}, None
    for is_case, group in groupby(hints[first:], lambda hint: hint < 0):
        if is_case:
            cases |= {(partner := -hint): [] for hint in group}
        else:
            cases[partner] = list(group)
    for number, other in clauses.items():
        rest = set(other) - {-clause[0]}
        is_trivial = -clause[0] not in other or any(-literal in false for literal in rest)
        if not (is_trivial or _conflicts(clauses, false | rest, cases.get(number, []))):
            return False
    return True


def refutes(proof, formula, is_binary):
    clauses = dict(enumerate(formula, 1))
    for number, clause, hints in (_binary_steps if is_binary else _text_steps)(proof):
        if number is None:
            clauses = {key: each for key, each in clauses.items() if key not in set(hints)}
        elif not _follows(clauses, clause, hints):
            return False
        elif not clause:
            return True
        else:
            clauses[number] = clause
    return [] in clauses.values()
