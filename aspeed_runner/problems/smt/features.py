"""Counts of the commands, sorts and operators in an SMT-LIB script."""

from aspeed_runner.problems.features import Features
from aspeed_runner.problems.features.counts import word_counts
from aspeed_runner.problems.interface import Instance

_WORDS = {
    "terms": b"(",
    "assertions": b"(assert",
    "declarations": b"(declare-",
    "definitions": b"(define-",
    "lets": b"(let",
    "booleans": b"Bool",
    "integers": b"Int",
    "reals": b"Real",
    "bit_vectors": b"BitVec",
    "arrays": b"(Array",
    "floats": b"(fp.",
    "strings": b"(str.",
    "foralls": b"(forall",
    "exists": b"(exists",
    "conjunctions": b"(and",
    "disjunctions": b"(or",
    "negations": b"(not",
    "conditionals": b"(ite",
    "equations": b"(=",
    "upper_bounds": b"(<",
    "lower_bounds": b"(>",
    "sums": b"(+",
    "products": b"(*",
    "bit_operations": b"(bv",
    "bit_products": b"(bvmul",
    "selects": b"(select",
    "stores": b"(store",
}


def compute(instance: Instance) -> Features:
    return word_counts(instance.path, _WORDS)
