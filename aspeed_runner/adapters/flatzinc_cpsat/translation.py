"""Translating a FlatZinc model into CP-SAT's. The model's variables keep their numbers."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

# We use the low-level module, because cp_model imports pandas, which takes longer than many
# instances do.
from ortools.sat.python import cp_model_helper as cp

from aspeed_runner.adapters.flatzinc_cpsat.builder import Builder
from aspeed_runner.adapters.flatzinc_cpsat.functions import FUNCTIONS
from aspeed_runner.adapters.flatzinc_cpsat.global_constraints import GLOBALS
from aspeed_runner.adapters.flatzinc_cpsat.relations import CONNECTIVES, RELATIONS
from aspeed_runner.adapters.flatzinc_cpsat.sets import SET_FUNCTIONS, SET_RELATIONS
from aspeed_runner.adapters.flatzinc_cpsat.strategy import strategies
from aspeed_runner.problems.flatzinc.model.reading import BadFlatZinc
from aspeed_runner.problems.flatzinc.model.terms import Constraint, FlatModel, Unsupported, Variable

_RELATIONS = RELATIONS | SET_RELATIONS
_OTHERS = FUNCTIONS | SET_FUNCTIONS | GLOBALS


def translate(model: FlatModel) -> Any:
    """Return CP-SAT's model, which minimises the cost. Raises `Unsupported` and `BadFlatZinc`."""
    builder = Builder(model.variables)
    add_constraints(builder, model.constraints)
    text = builder.text() + "".join(strategies(model.search))
    if isinstance(model.objective, Variable):
        text += f"objective {{vars: {model.objective.number} coeffs: {model.sign}}}"
    translated = cp.CpModelProto()
    if not translated.parse_text_format(text):
        raise Unsupported("a number that is no integer of 64 bits")
    return translated


def add_constraints(builder: Builder, constraints: Iterable[Constraint]) -> None:
    for name, arguments, offset in constraints:
        try:
            _translator(name, len(arguments))(builder, *arguments)
        except (TypeError, ValueError, AttributeError, IndexError):
            raise BadFlatZinc(offset, f"{name} does not take these arguments") from None


@cache
def _translator(name: str, arity: int) -> Callable[..., object]:
    if name in _OTHERS:
        return _OTHERS[name]
    base, _, form = name.rpartition("_")
    if form not in ("reif", "imp"):
        base, form = name, "reif" if arity > CONNECTIVES.get(name, arity) else ""
    if (relation := _RELATIONS.get(base)) is None:
        raise Unsupported(f"the constraint {name}")

    def required(builder: Builder, *arguments: Any) -> None:
        builder.add(relation(builder, True, *arguments))

    def reified(builder: Builder, *arguments: Any) -> None:
        *operands, truth = arguments
        literal = builder.literal(truth)
        if truth != 0:
            builder.add(relation(builder, True, *operands), *([] if truth == 1 else [literal]))
        if truth != 1 and form == "reif":
            builder.add(relation(builder, False, *operands), *([] if truth == 0 else [~literal]))

    return reified if form else required
