"""Kept constraints and functions, as calls of the dialect's predicates."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import orjson

from formats.flatzinc.templates import CONSTANT, DISTINCT, FROM_ONE, PAIR, RESULT
from formats.flatzinc.writing.arguments import sorts_of, values_of
from formats.flatzinc.writing.declarations import Declarations, set_of
from formats.io.bulk_text import Text, lines
from formats.writing.dialect import Parameter, Predicate
from formats.writing.kept import Call
from formats.writing.numbering import numbers_of
from stages.catalogue import OPERATORS
from stages.ir.arrays import Array, magnitude
from stages.ir.bounds import of_any
from stages.ir.domain import Domain
from stages.ir.expr import FALSE, TRUE, ConstantArray, Expr, Exprs, Var, VariableArray, operands
from stages.ir.operators import Kind
from stages.ir.table import Table

_LONGEST_INLINE = 8  # a longer array gets a name, and is written once however often it is used
_BUILTIN = ("int_", "array_int_element", "array_var_int_element")

Spelling = Callable[[Any, int], str]  # of an argument, with a shift added to its values


class Step(NamedTuple):
    """How one parameter of a predicate is written."""

    place: int  # among the node's values
    spell: Spelling
    shift: int
    types: tuple[str, ...]


def variables_of(calls: Sequence[Call]) -> tuple[list[Var], list[Var]]:
    """Those that are used as literals, and those that are used as integers."""
    literals: set[Expr] = set()
    integers: set[Expr] = set()
    arrays: set[Exprs] = set()  # many lookups have the same long one
    for node, result in calls:
        operator = OPERATORS[node.op]
        (integers if operator.bounds else literals).add(result)
        if operator.kinds[-1] is Kind.BOOLS:
            literals.update(node.args[-1])
            integers.update(operands(node)[: -len(node.args[-1])])
        elif type(node.args[0]) is VariableArray:
            arrays.add(node.args[0])
            integers.update(node.args[2])
        else:
            integers.update(operands(node, data=False))
    integers.update(*arrays)
    return [node for node in literals if type(node) is Var], [node for node in integers if type(node) is Var]


class Calls:
    def __init__(
        self,
        declarations: Declarations,
        predicates: Mapping[str, Predicate],
        literals: Sequence[Var],
        integers: Sequence[Var],
    ) -> None:
        self.predicates: dict[str, str] = {}  # the declarations of those that were used
        self.largest = 0  # of the numbers written since it was last set to 0
        self._declarations = declarations
        self._templates = predicates
        self._literal_names = {TRUE: "true", FALSE: "false"} | _named(literals, declarations.naming.of)
        self._names = _named(integers, declarations.integers)
        self._plan = cache(self._planned)
        self._shifted = cache(self._copy)
        self._named_integers = cache(self._named_array)
        self._sorts: dict[str, tuple[str, Spelling]] = {
            "integer": ("var int", self._integer),
            "constant": ("int", self._constant),
            "set": ("set of int", self._set),
            "table": ("array [int] of int", cache(self._table)),
            "constants": ("array [int] of int", cache(self._constants)),
            "integers": ("array [int] of var int", self._integers),
            "word": ("array [int] of var int", lambda items, _: self._integers(items, 1 - of_any(items)[0])),
            "literals": ("array [int] of var bool", self._literals),
        }

    def text(self, call: Call) -> str:
        node, result = call
        name, steps, end = self._plan(node.op, result is TRUE, type(node.args[0]) is ConstantArray)
        values = values_of(node, result)
        return (
            f"constraint {name}({','.join([spell(values[k], shift) for k, spell, shift, _ in steps])}){end}"
        )

    def _planned(self, op: str, holds: bool, looks_up_data: bool) -> tuple[str, list[Step], str]:
        name, parameters, annotation = self._templates[op]
        sorts = sorts_of(op)
        steps = [self._step(parameter, sorts) for parameter in parameters]
        if looks_up_data and name == "array_var_int_element":
            name = "array_int_element"
        if not holds and OPERATORS[op].bounds is None:
            name += "_reif"
            steps.append(Step(-1, lambda truth, _: self._literal_names[truth], 0, ("var bool",)))
        if not name.startswith(_BUILTIN):
            types = [type for step in steps for type in step.types]
            signature = ",".join([f"{type}: a{k}" for k, type in enumerate(types, 1)])
            self.predicates[name] = f"predicate {name}({signature});\n"
        return name, steps, f" :: {annotation};\n" if annotation else ";\n"

    def _step(self, parameter: Parameter, sorts: dict[str, str]) -> Step:
        name, needs = parameter
        if name not in sorts:
            return Step(0, lambda *_: name, 0, ("var bool" if name.isalpha() else "int",))
        place, shift = list(sorts).index(name), int(FROM_ONE in needs)
        if PAIR in needs:
            type, one = self._sorts[sorts[name].removesuffix("s")]
            return Step(place, lambda two, _: f"{one(two[0], 0)},{one(two[1], 0)}", 0, (type, type))
        if CONSTANT in needs and sorts[name] == "integers":
            type, data = self._sorts["constants"]
            return Step(place, lambda items, _: data(tuple([x.lo + shift for x in items]), 0), 0, (type,))
        type, spell = self._sorts[sorts[name]]
        return Step(place, self._copy if name == RESULT and DISTINCT in needs else spell, shift, (type,))

    def _constant(self, value: int, shift: int) -> str:
        self.largest = max(self.largest, abs(value + shift))
        return str(value + shift)

    def _integer(self, node: Expr, shift: int) -> str:
        if shift:
            return self._shifted(node, shift)
        return self._names.get(node) or self._constant(node.lo, 0)

    def _copy(self, node: Expr, shift: int) -> str:
        if node.op == "const":
            return self._constant(node.lo, shift)
        self.largest = max(self.largest, abs(shift), -node.lo - shift, node.hi + shift)
        name = self._declarations.helper(node.lo + shift, node.hi + shift)
        link = f"constraint int_lin_eq([1,-1],[{name},{self._names[node]}],{shift}) :: domain;\n"
        self._declarations.links.append(link)
        return name

    def _set(self, values: Domain, _: int) -> str:
        self.largest = max(self.largest, -values.lo, values.hi)
        return set_of(values)

    def _table(self, table: Table, _: int) -> str:
        self.largest = max(self.largest, magnitude(table.cells))
        text = orjson.dumps(table.cells.ravel(), option=orjson.OPT_SERIALIZE_NUMPY).decode()
        return self._array("int", text, table.cells.size)

    def _constants(self, values: Sequence[int], _: int) -> str:
        return self._data(values, (min(values), max(values)))

    def _data(self, values: Sequence[int] | Array, span: tuple[int, int]) -> str:
        self.largest = max(self.largest, -span[0], span[1])
        text = (
            orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY).decode()
            if max(map(abs, span)) < 2**63
            else str(list(values))
        )
        return self._array("int", text, len(values))

    def _literals(self, items: Exprs, _: int) -> str:
        return _listed([self._literal_names[item] for item in items])

    def _integers(self, items: Exprs, shift: int) -> str:
        if len(items) > _LONGEST_INLINE:
            return self._named_integers(items, shift)
        return _listed([self._integer(item, shift) for item in items])

    def _named_array(self, items: Exprs, shift: int) -> str:
        if type(items) is ConstantArray and not shift:
            return self._data(items.values if items.numbers.dtype == object else items.numbers, items.span)
        return self._array("var int", _listed([self._integer(item, shift) for item in items]), len(items))

    def _array(self, kind: str, text: str, length: int) -> str:
        if length <= _LONGEST_INLINE:
            return text
        name = self._declarations.fresh_name()
        section = self._declarations.constants if kind == "int" else self._declarations.helpers
        section.append(f"array [1..{length}] of {kind}: {name} = {text};\n")
        return name


def _listed(items: list[str]) -> str:
    return f"[{','.join(items)}]"


def _named(variables: Sequence[Var], names_of: Callable[[Array], Text]) -> dict[Expr, str]:
    return dict(zip(variables, lines(names_of(numbers_of(variables)), b" ").decode().split(), strict=True))
