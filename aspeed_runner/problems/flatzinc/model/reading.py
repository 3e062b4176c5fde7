"""Parsing FlatZinc into a `FlatModel`, in time that is linear in the file's size."""

import re
from mmap import mmap
from typing import Any

from aspeed_runner.problems.flatzinc.model.terms import (
    Annotation,
    Constraint,
    FlatModel,
    IntSet,
    Output,
    SetVariable,
    Unsupported,
    Variable,
)
from aspeed_runner.problems.flatzinc.syntax import Declaration, Item, declaration, items

# A set variable takes a Boolean for each value that it may contain.
MAX_SET_VALUES = 1_000_000
_BOOLEAN = range(2)
_CALL = re.compile(rb"constraint\s+(\w+)\s*\(([^()]*)\)")
# Arguments with neither a set in braces nor a subscript can be cut apart at commas and brackets.
_IS_NESTED = re.compile(rb"\{|\w\s*\[").search
_FLAT_ARGUMENT = re.compile(rb"\s*(?:\[([^\]]*)\]|([^,\[]+))\s*,?")
_TOKEN = re.compile(rb"[-+]?\w+(?:\.\d\w*)?(?:(?<=\d[eE])[-+]\d+)?|\.\.|::|\S")
_GOAL = re.compile(rb"solve\b(.*?)\b(?:satisfy|(min|max)imize\b(.*))\s*$", re.DOTALL)
_INDEX_SETS = re.compile(rb"output_array\s*\((.*?)\)", re.DOTALL)
_CLOSING = {b"[": b"]", b"{": b"}", b"(": b")"}


class BadFlatZinc(Exception):
    def __init__(self, offset: int, cause: str) -> None:
        super().__init__(cause)
        self.offset = offset


def read_model(text: mmap | bytes) -> FlatModel:
    """Return the model. Raises `BadFlatZinc`, and `Unsupported` if it has floats."""
    reader, has_goal = _Reader(), False
    for item in items(text):
        try:
            if item.text.startswith(b"constraint") and (call := _CALL.match(item.text)):
                reader.constrain(call[1].decode(), reader.arguments(call[2]), item)
            elif declared := declaration(item):
                reader.declare(declared, item)
            elif goal := _GOAL.match(item.text):
                reader.set_goal(*goal.groups())
                has_goal = True
            elif not item.text.startswith(b"predicate"):
                raise ValueError
        except KeyError as error:
            raise BadFlatZinc(item.start, f"{error.args[0].decode()} is not declared") from None
        except (ValueError, IndexError, TypeError, AttributeError, RecursionError):
            raise BadFlatZinc(item.start, "this item is not FlatZinc") from None
    if not has_goal:
        raise BadFlatZinc(len(text), "it has no solve item")
    return reader.model


class _Terms(dict[bytes, Any]):
    """The term for each name. Numbers and ranges are parsed when they are first looked up."""

    def __missing__(self, text: bytes) -> Any:
        if (stripped := text.strip()) != text:
            return self[stripped]
        low, dots, high = text.partition(b"..")
        if dots:
            term: Any = _range(self[low], self[high])
        elif text.lstrip(b"+-")[:1].isdigit():
            term = _number(text)
        else:
            raise KeyError(text)
        self[text] = term
        return term


def _number(text: bytes) -> float:
    if b"x" in text or b"o" in text:
        return int(text, 0)
    return int(text) if text.lstrip(b"+-").isdigit() else float(text)


def _range(low: float, high: float) -> range | tuple[float, float]:
    """Return a range of integers, or the ends of a range of floats."""
    return range(low, high + 1) if isinstance(low, int) and isinstance(high, int) else (low, high)


class _Reader:
    def __init__(self) -> None:
        self.model, self._terms = FlatModel(), _Terms({b"false": 0, b"true": 1})
        self._domains: dict[bytes, IntSet | None] = {b"bool": _BOOLEAN, b"int": None}

    def constrain(self, name: str, arguments: list[Any], item: Item) -> None:
        self.model.constraints.append(Constraint(name, arguments, item.start))

    def arguments(self, text: bytes) -> list[Any]:
        term_of = self._terms.__getitem__
        if _IS_NESTED(text):
            return self._parsed(text)
        if b"[" not in text:
            return list(map(term_of, text.split(b",")))
        return [
            term_of(single) if single else list(map(term_of, _elements(array)))
            for array, single in _FLAT_ARGUMENT.findall(text)
        ]

    def declare(self, declared: Declaration, item: Item) -> None:
        is_set = declared.domain.startswith(b"set")
        domain = self._domain_of(declared) if declared.is_variable else None
        if declared.value is not None:
            (term,) = self.arguments(declared.value)
            if domain is not None and domain is not _BOOLEAN:
                for each in [term] if declared.indices is None else term:
                    self.constrain("set_subset" if is_set else "set_in", [each, domain], item)
            term = tuple(term) if isinstance(term, list) and not declared.is_variable else term
        elif declared.indices is None:
            term = self._new(declared, domain, is_set)
        else:  # only FlatZinc's first version has arrays without elements
            term = [self._new(declared, domain, is_set) for _ in self._terms[declared.indices]]
        self._terms[declared.name] = term
        if declared.is_output:
            shape = _INDEX_SETS.search(item.text) if declared.indices is not None else None
            index_sets = self._parsed(shape[1])[0] if shape else None
            is_boolean = declared.domain == b"bool"
            self.model.outputs.append(Output(declared.name.decode(), term, is_boolean, index_sets))

    def set_goal(self, annotations: bytes, direction: bytes | None, objective: bytes) -> None:
        parsed = self._parsed(annotations.replace(b"::", b","), are_annotations=True)
        self.model.search = [each for each in parsed if isinstance(each, Annotation)]
        if direction:
            self.model.sign = 1 if direction == b"min" else -1
            (self.model.objective,) = self.arguments(objective)
            if not isinstance(self.model.objective, Variable | int):
                raise Unsupported("an objective that is not an integer")

    def _domain_of(self, declared: Declaration) -> IntSet | None:
        if (text := declared.domain) not in self._domains:
            values = re.sub(rb"^set\s+of\s*", b"", text)
            domain = None if values in (b"int", b"float") else self._parsed(values)[0]
            is_float = isinstance(domain, frozenset) and any(isinstance(x, float) for x in domain)
            if values == b"float" or isinstance(domain, tuple) or is_float:
                raise Unsupported(f"the float variable {declared.name.decode()}")
            self._domains[text] = domain
        return self._domains[text]

    def _new(self, declared: Declaration, domain: IntSet | None, is_set: bool) -> Any:
        if not declared.is_variable:
            raise ValueError
        if not is_set:
            return self._variable(domain)
        if domain is None or len(domain) > MAX_SET_VALUES:
            cause = f"which may contain more than {MAX_SET_VALUES} values"
            raise Unsupported(f"the set {declared.name.decode()}, {cause}")
        return SetVariable({value: self._variable(_BOOLEAN) for value in sorted(domain)})

    def _variable(self, domain: IntSet | None) -> Variable:
        variables = self.model.variables
        variables.append(Variable(len(variables), domain))
        return variables[-1]

    def _parsed(self, text: bytes, are_annotations: bool = False) -> list[Any]:
        """Return the terms between commas, however they are nested."""
        tokens = [b")", *reversed(_TOKEN.findall(text))]
        terms = self._list_up_to(b")", tokens, are_annotations)
        if tokens:
            raise ValueError
        return terms

    def _list_up_to(self, end: bytes, tokens: list[bytes], are_annotations: bool) -> list[Any]:
        """Take terms from the end of `tokens`, which are in reverse order."""
        terms: list[Any] = []
        while (token := tokens.pop()) != end:
            if token == b"..":
                terms.append(_range(terms.pop(), self._terms[tokens.pop()]))
            elif token in _CLOSING:
                inner = self._list_up_to(_CLOSING[token], tokens, are_annotations)
                terms.append(frozenset(inner) if token == b"{" else inner)
            elif token != b",":
                terms.append(self._named(token, tokens, are_annotations))
        return terms

    def _named(self, token: bytes, tokens: list[bytes], are_annotations: bool) -> Any:
        if tokens[-1] == b"[":
            (index,) = self._list_up_to(_CLOSING[tokens.pop()], tokens, False)
            if index < 1:
                raise ValueError
            return self._terms[token][index - 1]
        if not are_annotations or (token in self._terms and tokens[-1] != b"("):
            return self._terms[token]
        if not (token[:1].isalpha() or token.startswith(b"_")):
            return self._terms[token]
        has_arguments = tokens[-1] == b"("
        arguments = self._list_up_to(_CLOSING[tokens.pop()], tokens, True) if has_arguments else []
        return Annotation(token.decode(), arguments)


def _elements(array: bytes) -> list[bytes]:
    elements = array.split(b",")
    return elements if elements[-1].strip() else elements[:-1]
