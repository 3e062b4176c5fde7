"""A model's search annotations as CP-SAT's strategies, and its warm starts as hints.

Annotations only guide the search, so one that is unknown or malformed is passed over.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from aspeed_runner.problems.flatzinc.model.solutions import pairs_of
from aspeed_runner.problems.flatzinc.model.terms import Annotation, SetVariable, Variable

_VARIABLE_CHOICES = {
    "first_fail": "CHOOSE_MIN_DOMAIN_SIZE",
    "most_constrained": "CHOOSE_MIN_DOMAIN_SIZE",
    "dom_w_deg": "CHOOSE_MIN_DOMAIN_SIZE",
    "anti_first_fail": "CHOOSE_MAX_DOMAIN_SIZE",
    "smallest": "CHOOSE_LOWEST_MIN",
    "largest": "CHOOSE_HIGHEST_MAX",
}
_VALUE_CHOICES = {
    "indomain_max": "SELECT_MAX_VALUE",
    "outdomain_min": "SELECT_MAX_VALUE",
    "indomain_split": "SELECT_LOWER_HALF",
    "indomain_reverse_split": "SELECT_UPPER_HALF",
    "indomain_median": "SELECT_MEDIAN_VALUE",
    "indomain_middle": "SELECT_MEDIAN_VALUE",
}


def strategies(annotations: Iterable[Any]) -> Iterator[str]:
    """Yield the text of a strategy for each search annotation, in their order."""
    for name, arguments in _flattened(annotations):
        if name in ("int_search", "bool_search", "set_search") and len(arguments) >= 3:
            variables, choice, value = (
                arguments[0],
                *(getattr(x, "name", "") for x in arguments[1:3]),
            )
            if name == "set_search":  # `indomain_min` puts the least value into the set first
                choice, value = "", "indomain_max" if value.startswith("indomain") else ""
            if numbers := list(dict.fromkeys(_numbers_in(variables))):
                choosing = _VARIABLE_CHOICES.get(choice, "CHOOSE_FIRST")
                reducing = _VALUE_CHOICES.get(value, "SELECT_MIN_VALUE")
                yield (
                    f"search_strategy {{variables: {numbers} variable_selection_strategy: "
                    f"{choosing} domain_reduction_strategy: {reducing}}}\n"
                )


def warm_start(annotations: Iterable[Any]) -> dict[int, int]:
    """Return the suggested value of each variable that has one, by the variable's number."""
    starts = [x for name, x in _flattened(annotations) if name == "warm_start" and len(x) == 2]
    return {x.number: value for start in reversed(starts) for x, value in pairs_of(*start)}


def _flattened(annotations: Iterable[Any]) -> Iterator[Annotation]:
    for each in annotations:
        if isinstance(each, list):
            yield from _flattened(each)
        elif isinstance(each, Annotation) and each.name in ("seq_search", "warm_start_array"):
            yield from _flattened(each.arguments)
        elif isinstance(each, Annotation):
            yield each


def _numbers_in(term: Any) -> Iterator[int]:
    if isinstance(term, Variable):
        yield term.number
    elif isinstance(term, SetVariable):
        yield from (member.number for member in term.members.values())
    elif isinstance(term, list):
        for element in term:
            yield from _numbers_in(element)
