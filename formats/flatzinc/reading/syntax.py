"""From FlatZinc text to its items, with every name looked up."""

from __future__ import annotations

import re
from fractions import Fraction
from itertools import chain, starmap
from math import prod
from operator import attrgetter
from typing import Any, NamedTuple, cast

import numpy as np

from formats.flatzinc.reading.columns import Alike, CallColumns, Declared, plain_variables
from formats.flatzinc.reading.items import STRING, Call, FloatRange, Items, Output, SetOf, Type, Unknown
from formats.flatzinc.reading.statements import Statements
from formats.flatzinc.reading.values import NAME, Values, items_in
from formats.reading.messages import error_at, quoted
from stages.ir.arrays import stable_order
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput, ConvertError
from stages.ir.expr import Expr
from stages.ir.limits import Limits

_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*+"|%[^\n]*|/\*[^*]*+(?:\*(?!/)[^*]*+)*+(?:\*/)?')
_CONSTRAINT = re.compile(rf"constraint\s+({NAME})\s*\(([^()]*+)\)\s*+(::.*)?", re.DOTALL)
_HEAD = re.compile(r"(?:array\s*+\[([^\]]*+)\]\s*+of\s++)?(var\b\s*+)?(.+)", re.DOTALL)
_SOLVE = re.compile(r"solve\b(?:\s*::.*)?\s*\b(?:satisfy\s*|(minimize|maximize)\b([^():]*))", re.DOTALL)
_KEYWORD = re.compile(r"(?:solve|predicate|constraint)\b")
_SET_OF = re.compile(r"set\s+of\b(.*)", re.DOTALL)
_DEFINES = re.compile(r"defines_var\s*\(([^()]*)\)")
_LABEL = re.compile(r'mzn_constraint_name\s*\(\s*("[0-9]+")')
_OUTPUT_ARRAY = re.compile(r"\boutput_array\s*\(\s*\[([^\[\]]*)\]")
_ANOTHER_ITEM = re.compile(r"\n(?<! of\n)[ \t]*+(?:constraint|var|array|solve)\s")
_TYPES: dict[str, Type] = {"bool": BOOL, "int": None, "float": FloatRange(), "string": STRING}
_UNENDED = "this item does not end with `;`"
_EXPECTED_CALL = "expected `constraint name(arguments)`"
_IF_MINIZINC = "if this is MiniZinc and not FlatZinc, give the file the suffix .mzn"


def items_of(text: str, limits: Limits) -> Items:
    parser = _Parser(limits)
    statements = Statements(parser.without_strings(text))
    parser.take(statements)
    rest, last_line = statements.texts[-1], int(statements.lines[-1])
    if rest.strip():
        raise error_at(last_line, _UNENDED)
    if not parser.items.goal:
        raise error_at(last_line - rest.count("\n"), "the file ends with no `solve` item", "is it cut off?")
    limits.check("variables", len(parser.items.unknowns), "variables")
    return parser.items


class _Head(NamedTuple):
    """What stands before the name in a declaration."""

    length: int | None  # of an array
    is_variable: bool
    type: Type


class _Parser:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.items = Items(limits)
        self.values = Values()
        self.strings = self.values.strings
        self.heads: dict[str, _Head] = {}
        self.places: list[int] = []  # of the statement that declares each of the variables

    def without_strings(self, text: str) -> str:
        """Drop comments, and put a number in the place of each string, so that `;` only ends items."""
        parts: list[str] = []
        done = 0
        ahead = {mark: text.find(mark) for mark in '"%/' if mark in text}  # a pattern searches far slower
        while ahead:
            start = min(ahead.values())
            if found := _STRING_OR_COMMENT.match(text, start):
                parts += (text[done:start], self._set_aside(found))
                done = found.end()
            start = max(done, start + 1)
            places = {mark: at if at >= start else text.find(mark, start) for mark, at in ahead.items()}
            ahead = {mark: at for mark, at in places.items() if at >= 0}
        return "".join([*parts, text[done:]])

    def _set_aside(self, found: re.Match[str]) -> str:
        if found[0][0] != '"':
            return " " + "\n" * found[0].count("\n")
        self.strings.append(found[0][1:-1])
        return f'"{len(self.strings) - 1}"'

    def take(self, statements: Statements) -> None:
        """Plain variables in columns, then what is left in the order of the file, then plain calls."""
        items, alike = self.items, list(statements.alike())
        items.lines = statements.lines
        is_left = np.ones(len(statements.texts) - 1, dtype=bool)
        calls = [(outline, places) for outline, places in alike if CallColumns.takes(outline)]
        self.places, items.unknowns = self._plain_variables(statements, alike)
        is_left[self.places] = False
        for _, places in calls:
            is_left[places] = False
        self._take_each(statements, np.flatnonzero(is_left).tolist())
        items.unknowns = list(map(items.unknowns.__getitem__, stable_order(np.array(self.places)).tolist()))
        columns = CallColumns(statements, items, self.values)
        self._take_each(statements, sorted(chain.from_iterable(starmap(columns.read, calls))))
        items.runs = columns.runs()

    def _plain_variables(self, statements: Statements, alike: Alike) -> Declared:
        """None of them if one is declared twice, so that the second declaration is the one named."""
        declared = plain_variables(statements, alike, self._type)
        named = dict(zip(map(attrgetter("name"), declared.unknowns), declared.unknowns, strict=True))
        if len(named) < len(declared.unknowns) or not named.keys().isdisjoint(self.values):
            return Declared([], [])
        self.values.update(named)
        return declared

    def _take_each(self, statements: Statements, places: list[int]) -> None:
        for place, line in zip(places, statements.lines[places].tolist(), strict=True):
            statement = statements.texts[place].lstrip()
            try:
                if "\n" in statement and _ANOTHER_ITEM.search(statement) and statement[:9] != "predicate":
                    raise BadInput(_UNENDED)
                if not statement.startswith("var ") and _KEYWORD.match(statement):
                    self._other(statement, line, place)
                elif statement:
                    self._declaration(statement, line, place)
                    self.places += [place] * (len(self.items.unknowns) - len(self.places))
            except ConvertError as error:
                raise error.at(f"line {line}") from None

    def _call(self, found: re.Match[str], line: int, place: int) -> Call:
        name, arguments, annotations = found.groups("")
        defined, labelled = (
            own and self.values[own[1]] for own in (_DEFINES.search(annotations), _LABEL.search(annotations))
        )
        return Call(name, self.values.listed(arguments), line, place, defined, labelled)

    def _other(self, statement: str, line: int, place: int) -> None:
        if call := _CONSTRAINT.fullmatch(statement):
            self.items.calls.append(self._call(call, line, place))
        elif statement.startswith("constraint"):
            raise BadInput(_EXPECTED_CALL, _IF_MINIZINC)
        elif statement.startswith("solve"):
            found = _SOLVE.fullmatch(statement)
            if not found or self.items.goal:
                raise BadInput("expected one `solve satisfy`, `solve minimize x` or `solve maximize x`")
            self.items.goal = found[1] or "satisfy"
            self.items.objective = found[1] and self.values[found[2]]
            if found[1] and type(self.items.objective) not in (Expr, Unknown, Fraction):
                raise BadInput("the objective must be a variable or a number")

    def _declaration(self, statement: str, line: int, place: int) -> None:
        head, _, rest = statement.partition(":")
        rest, _, assigned = rest.partition("=")
        name, _, annotations = rest.partition("::")
        name = name.strip()
        if not (head and name.isidentifier()):
            raise BadInput(f"cannot read the item {quoted(' '.join(statement[:200].split()))}", _IF_MINIZINC)
        if name in self.values:
            other = self.values[name]  # plain variables are read first, wherever they stand
            second = max(line, other.line) if type(other) is Unknown else line
            raise error_at(second, f"{quoted(name)} is declared twice")
        length, is_variable, declared = self.heads.get(head) or self._head(head)
        if assigned:
            value = self.values.of(assigned.strip())
            if (len(value) if type(value) is tuple else None) != length:
                raise BadInput("the value does not have the declared shape")
            self.items.confine((value,) if length is None else value, declared, line, place)
        elif not is_variable:
            raise BadInput(f"the parameter {quoted(name)} has no value")
        elif length is None:
            value = self.items.variable(name, declared, line, "var_is_introduced" in annotations)
        else:
            value = self._variables(name, length, declared, line, annotations)
        self.values[name] = value
        if "output_" in annotations:
            self._output(name, value, annotations)

    def _head(self, text: str) -> _Head:
        index_set, is_variable, kind = cast(re.Match[str], _HEAD.fullmatch(text)).groups()
        declared = self._type(kind.rstrip())
        self.heads[text] = _Head(self._length(index_set) if index_set else None, bool(is_variable), declared)
        return self.heads[text]

    def _type(self, kind: str) -> Type:
        if kind in _TYPES:
            return _TYPES[kind]
        if members := _SET_OF.match(kind):
            universe = self._type(members[1].strip())
            if universe is None or type(universe) is Domain:
                return SetOf(universe)
        elif isinstance(values := self.values[kind], Domain | FloatRange):
            return values
        raise BadInput(f"{quoted(kind)} is not a type")

    def _length(self, index_set: str) -> int:
        lo, dots, hi = index_set.partition("..")
        if not dots or self.values.integer(lo) != 1:
            raise BadInput("an array's index set is `1..n`")
        return max(self.values.integer(hi), 0)

    def _variables(self, name: str, length: int, kind: Type, line: int, annotations: str) -> tuple[Any, ...]:
        self.limits.check("variables", len(self.items.unknowns) + length, "variables")
        introduced = "var_is_introduced" in annotations
        return tuple([self.items.variable(f"{name}[{k + 1}]", kind, line, introduced) for k in range(length)])

    def _output(self, name: str, value: Any, annotations: str) -> None:
        if type(value) is not tuple:
            self.items.outputs[name] = Output((), (value,))
            return
        found = _OUTPUT_ARRAY.search(annotations)
        sets = [self._index_set(item) for item in items_in(found[1])] if found else []
        output = self.items.outputs[name] = Output(tuple(sets), value)
        if not sets or prod(output.shape) != len(value):
            raise BadInput(
                f"the index sets of `output_array` do not fit the {len(value)} items of {quoted(name)}"
            )

    def _index_set(self, text: str) -> tuple[int, int]:
        domain = self.values[text]
        if type(domain) is not Domain or domain.has_holes:
            raise BadInput(f"{quoted(text.strip())} is not an index set")
        return (domain.lo, domain.hi) if domain.size else (1, 0)
