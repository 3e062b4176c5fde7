"""A CPMpy model as FlatZinc, with its integers and the global constraints that CP-SAT takes."""

from collections.abc import Iterable
from typing import Any

from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Comparison
from cpmpy.expressions.utils import get_bounds, is_num
from cpmpy.expressions.variables import NegBoolView, _BoolVarImpl, _NumVarImpl
from cpmpy.transformations.comparison import only_numexpr_equality
from cpmpy.transformations.cse import CSEMap
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.flatten_model import flatten_constraint, flatten_objective
from cpmpy.transformations.negation import push_down_negation, push_down_negation_objective
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.reification import only_bv_reifies, only_implies, reify_rewrite
from cpmpy.transformations.safening import no_partial_functions, safen_objective

from aspeed_runner.cpmpy.running import Encoding, Query, run_text, sum_in

_FUNCTIONS = {"abs": "int_abs", "mul": "int_times", "div": "int_div", "mod": "int_mod"}
_SCHEDULING = ("cumulative", "cumulative_optional", "no_overlap", "no_overlap_optional")
_GLOBALS = ("alldifferent", "table", "circuit", "inverse", "regular", *_SCHEDULING)
_KEPT = frozenset({*_FUNCTIONS, *_GLOBALS, "min", "max", "element"})
_LINEAR = frozenset({"sum", "wsum", "sub"})
# For each comparison: FlatZinc's, the sign for both sides, and what is added to the right side.
_COMPARISONS = {
    "==": ("eq", 1, 0),
    "!=": ("ne", 1, 0),
    "<=": ("le", 1, 0),
    "<": ("le", 1, -1),
    ">=": ("le", -1, 0),
    ">": ("le", -1, -1),
}


def _array(elements: Iterable[object]) -> str:
    return f"[{','.join(map(str, elements))}]"


class IntegerEncoding(Encoding):
    def __init__(self) -> None:
        self._known = CSEMap()
        # The model's variables and their FlatZinc names, by CPMpy's names.
        self._variables: dict[str, tuple[Any, str]] = {}
        # For a Boolean: its negation, and its integer, by its FlatZinc name.
        self._negations: dict[str, str] = {}
        self._integers: dict[str, str] = {}
        self._declarations: list[str] = []
        self._constraints: list[str] = []
        self._goal = "satisfy"

    def add(self, constraints: Any) -> None:
        known = self._known
        parts = push_down_negation(no_partial_functions(toplevel_list(constraints)))
        parts = decompose_in_tree(
            parts, supported=_KEPT, supported_reified=frozenset(), csemap=known
        )
        parts = reify_rewrite(flatten_constraint(parts, csemap=known), _LINEAR, csemap=known)
        parts = only_numexpr_equality(parts, supported=_LINEAR, csemap=known)
        for part in only_implies(only_bv_reifies(parts, csemap=known), csemap=known):
            is_implication = getattr(part, "name", "") == "->"
            self._post(*(reversed(part.args) if is_implication else (part, True)))

    def set_objective(self, expression: Any, is_minimised: bool) -> None:
        safe, safety = safen_objective(expression)
        kept, decomposed = decompose_objective(
            push_down_negation_objective(safe), _KEPT, frozenset(), csemap=self._known
        )
        flat, flattened = flatten_objective(kept, csemap=self._known)
        self.add([safety, decomposed, flattened])
        weights, terms = sum_in(flat)
        objective = self._declared("{}..{}".format(*get_bounds(flat)))
        self._call("int_lin_eq", [*weights, -1], [*map(self._integer, terms), objective], 0)
        self.has_costs = True
        self._goal = f"{'minimize' if is_minimised else 'maximize'} {objective}"

    def text(self, further: Iterable[str] = (), search: str = "") -> str:
        return "".join(
            [*self._declarations, *self._constraints, *further, f"solve {search}{self._goal};\n"]
        )

    def solve(self, query: Query) -> tuple[Any, list[Any]]:
        for variable in query.variables:  # declares those that occur in no constraint
            self._name(variable)
        assumed = [f"constraint bool_eq({self._boolean(x)},true);\n" for x in query.assumptions]
        hinted = _array(self._integer(variable) for variable, _ in query.hints)
        values = _array(value for _, value in query.hints)
        text = self.text(assumed, f":: warm_start({hinted},{values}) " if query.hints else "")
        return run_text(text, "flatzinc", query, self._assign), query.assumptions

    def _assign(self, solution: dict[str, Any] | None) -> None:
        for variable, name in self._variables.values():
            variable._value = None if solution is None else solution[name]

    def _post(self, constraint: Any, condition: Any) -> None:
        """Post a constraint in CPMpy's flat form, which must hold if the condition does."""
        if isinstance(constraint, BoolVal | bool | _BoolVarImpl):
            self._clause([constraint], condition)
        elif constraint.name == "or":
            self._clause(constraint.args, condition)
        elif constraint.name == "and":
            for literal in constraint.args:
                self._clause([literal], condition)
        elif isinstance(constraint, Comparison) and _is_linear(constraint.args[0]):
            self._linear(constraint, condition)
        elif condition is True and constraint.name == "==":
            self._function(*constraint.args)
        elif condition is True and constraint.name in _GLOBALS:
            self._global(constraint)
        else:
            raise NotSupportedError(f"aspeed cannot take the constraint {constraint}")

    def _clause(self, literals: Iterable[Any], condition: Any) -> None:
        conditions = [] if condition is True else [self._boolean(condition)]
        self._call("bool_clause", list(map(self._boolean, literals)), conditions)

    def _linear(self, comparison: Any, condition: Any) -> None:
        (name, sign, slack), (left, right) = _COMPARISONS[comparison.name], comparison.args
        weights, terms = sum_in(left)
        pairs = [*zip(weights, terms, strict=True), (-1, right)]
        constant = sum(weight * int(term) for weight, term in pairs if _is_constant(term))
        pairs = [(sign * weight, self._integer(x)) for weight, x in pairs if not _is_constant(x)]
        arguments = [w for w, _ in pairs], [x for _, x in pairs], slack - sign * constant
        if condition is True:
            self._call(f"int_lin_{name}", *arguments)
        else:
            self._call(f"int_lin_{name}_imp", *arguments, self._boolean(condition))

    def _function(self, function: Any, result: Any) -> None:
        result = self._integer(result)
        if function.name in _FUNCTIONS:
            self._call(_FUNCTIONS[function.name], *self._all(function.args), result)
        elif function.name == "element":  # CPMpy counts from 0
            array, index = function.args
            place = self._declared(f"1..{len(array)}")
            self._call("int_lin_eq", [1, -1], [place, self._integer(index)], 1)
            self._call("array_var_int_element", place, self._all(array), result)
        else:
            self._call(f"array_int_{function.name}imum", result, self._all(function.args))

    def _global(self, constraint: Any) -> None:
        name, arguments = constraint.name, constraint.args
        if name == "alldifferent":
            self._call("aspeed_all_different", self._all(arguments))
        elif name == "circuit":
            self._call("aspeed_circuit", self._all(arguments), 0)
        elif name == "inverse":
            self._call("aspeed_inverse", self._all(arguments[0]), 0, self._all(arguments[1]), 0)
        elif name == "table":
            rows = [int(value) for row in arguments[1] for value in row]
            self._call("aspeed_table", self._all(arguments[0]), rows)
        elif not (self._regular if name == "regular" else self._scheduling)(constraint):
            self.add(constraint.decompose())

    def _regular(self, constraint: Any) -> bool:
        """Post the automaton, unless it has several moves for one state and symbol."""
        word, transitions, start, finals = constraint.args
        numbers = {state: at + 1 for state, at in constraint.node_map.items()}
        moves = {(numbers[tail], int(symbol)): numbers[head] for tail, symbol, head in transitions}
        if not moves or len(moves) < len(transitions):
            return False
        lowest, highest = (end(symbol for _, symbol in moves) for end in (min, max))
        symbols, states = range(lowest, highest + 1), range(1, len(numbers) + 1)
        table = [moves.get((state, symbol), 0) for state in states for symbol in symbols]
        ends = "{" + ",".join(str(numbers[each]) for each in finals) + "}"
        self._call("aspeed_regular", self._all(word), lowest, highest, table, numbers[start], ends)
        return True

    def _scheduling(self, constraint: Any) -> bool:
        """Post the tasks, unless a size or a use may be negative."""
        starts, sizes, *rest = constraint.args
        present = rest.pop() if constraint.name.endswith("optional") else [True] * len(starts)
        is_cumulative = constraint.name.startswith("cumulative")
        most, uses = (rest.pop(), rest.pop()) if is_cumulative else (1, [1] * len(starts))
        if min(get_bounds(each)[0] for each in (*sizes, *uses, most)) < 0:
            return False
        for ends in rest:
            for start, size, end, is_present in zip(starts, sizes, ends, present, strict=True):
                terms = self._all([start, size, end])
                self._call("int_lin_eq_imp", [1, 1, -1], terms, 0, self._boolean(is_present))
        tasks = list(map(self._boolean, present)), self._all(starts), self._all(sizes)
        # In CPMpy, a task of no length may lie inside another, as it may in `cumulative`.
        if is_cumulative or min(get_bounds(each)[0] for each in sizes) == 0:
            self._call("aspeed_cumulative", *tasks, self._all(uses), self._integer(most))
        else:
            self._call("aspeed_disjunctive", *tasks)
        return True

    def _all(self, terms: Iterable[Any]) -> list[str]:
        return list(map(self._integer, terms))

    def _integer(self, term: Any) -> str:
        if _is_constant(term):
            return str(int(term))
        if not term.is_bool():
            return self._name(term)
        if (boolean := self._boolean(term)) not in self._integers:
            self._integers[boolean] = self._declared("0..1")
            self._call("bool2int", boolean, self._integers[boolean])
        return self._integers[boolean]

    def _boolean(self, term: Any) -> str:
        if _is_constant(term):
            return "true" if term else "false"
        name = self._name(term)
        if isinstance(term, NegBoolView) and name not in self._negations:
            self._negations[name] = self._declared("bool")
            self._call("bool_not", name, self._negations[name])
        return self._negations[name] if isinstance(term, NegBoolView) else name

    def _name(self, variable: Any) -> str:
        variable = ~variable if isinstance(variable, NegBoolView) else variable
        if variable.name not in self._variables:
            domain = "bool" if variable.is_bool() else f"{variable.lb}..{variable.ub}"
            self._variables[variable.name] = variable, self._declared(domain, " :: output_var")
        return self._variables[variable.name][1]

    def _declared(self, domain: str, annotation: str = "") -> str:
        name = f"v{len(self._declarations)}"
        self._declarations.append(f"var {domain}: {name}{annotation};\n")
        return name

    def _call(self, name: str, *arguments: object) -> None:
        texts = (_array(each) if isinstance(each, list) else str(each) for each in arguments)
        self._constraints.append(f"constraint {name}({','.join(texts)});\n")


def _is_constant(term: Any) -> bool:
    return isinstance(term, BoolVal) or bool(is_num(term))


def _is_linear(expression: Any) -> bool:
    return (
        _is_constant(expression)
        or isinstance(expression, _NumVarImpl)
        or expression.name in _LINEAR
    )
