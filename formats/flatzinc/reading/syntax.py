"""From FlatZinc text to its items, with every name looked up."""

from __future__ import annotations

import re
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, compress, count, groupby, repeat
from math import prod
from operator import itemgetter, ne, sub
from typing import Any, NamedTuple, cast

from formats.flatzinc.reading.items import STRING, Call, FloatRange, Items, Output, SetOf, Type, Unknown
from formats.flatzinc.reading.values import NAME, Values, items_in
from formats.reading.messages import error_at, line_at, quoted
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput, ConvertError
from stages.ir.expr import Expr
from stages.ir.limits import Limits

_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*+"|%[^\n]*|/\*[^*]*+(?:\*(?!/)[^*]*+)*+(?:\*/)?')
_CONSTRAINT = re.compile(  # most calls have no annotation but the one that is spelled out here
    rf"constraint\s+({NAME})\s*\(([^)]*+)\)\s*+(?:::\s*+defines_var\((\w++)\)|(::.*))?", re.DOTALL
)
_HEAD = re.compile(r"(?:array\s*+\[([^\]]*+)\]\s*+of\s++)?(var\b\s*+)?(.+)", re.DOTALL)
_SOLVE = re.compile(r"solve\b(?:\s*::.*)?\s*\b(?:satisfy\s*|(minimize|maximize)\b([^():]*))", re.DOTALL)
_KEYWORD = re.compile(r"(?:solve|predicate|constraint)\b")
_SET_OF = re.compile(r"set\s+of\b(.*)", re.DOTALL)
_DEFINES = re.compile(r"defines_var\s*\(([^()]*)\)")
_LABEL = re.compile(r'mzn_constraint_name\s*\(\s*"([0-9]+)"')
_OUTPUT_ARRAY = re.compile(r"\boutput_array\s*\(\s*\[([^\[\]]*)\]")
_ANOTHER_ITEM = re.compile(r"\n(?<! of\n)[ \t]*+(?:constraint|var|array|solve)\s")
_TYPES: dict[str, Type] = {"bool": BOOL, "int": None, "float": FloatRange(), "string": STRING}
_PIECE = 1000  # statements that are read together, so that their words stay in the cache
_EXPECTED_CALL = "expected `constraint name(arguments)`"
_IF_MINIZINC = "if this is MiniZinc and not FlatZinc, give the file the suffix .mzn"


def items_of(text: str, limits: Limits) -> Items:
    parser = _Parser(limits)
    *padded, rest = parser.without_strings(text).split(";")
    statements = list(map(str.lstrip, padded))
    ends = list(accumulate(map(str.count, padded, repeat("\n")), initial=1))
    lines = list(map(sub, ends[1:], map(str.count, statements, repeat("\n"))))
    for place in compress(count(), map(ne, lines, ends[1:])):
        if not statements[place].startswith("predicate") and _ANOTHER_ITEM.search(statements[place]):
            parser.take(statements[:place], lines[:place])  # an earlier mistake comes first
            raise error_at(lines[place], "this item does not end with `;`")
    parser.take(statements, lines)
    if rest.strip():
        raise error_at(
            ends[-1] + line_at(rest, len(rest) - len(rest.lstrip())) - 1, "this item does not end with `;`"
        )
    if not parser.items.goal:
        raise error_at(ends[-1], "the file ends with no `solve` item", "is it cut off?")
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

    def take(self, statements: list[str], lines: list[int]) -> None:
        start = 0
        for are_calls, run in groupby(map(str.startswith, statements, repeat("constraint"))):
            end = start + len(list(run))
            for first in range(start, end, _PIECE):
                some = slice(first, min(first + _PIECE, end))
                (self._take_calls if are_calls else self._take_each)(statements[some], lines[some])
            start = end

    def _take_calls(self, statements: list[str], lines: list[int]) -> None:
        """All at once. If that fails, half at a time, down to the first that is at fault."""
        found = list(map(_CONSTRAINT.fullmatch, statements))
        with suppress(ConvertError):
            if all(found):
                self.items.calls += self._calls(cast(list[re.Match[str]], found), lines)
                return
        if len(statements) == 1:
            self._take_each(statements, lines)
            return
        for half in (slice(len(lines) // 2), slice(len(lines) // 2, None)):
            self._take_calls(statements[half], lines[half])

    def _calls(self, found: list[re.Match[str]], lines: list[int]) -> list[Call]:
        parts, values = list(map(re.Match.groups, found)), self.values
        texts = list(map(itemgetter(1), parts))
        if "(" in "".join(texts):
            raise BadInput(_EXPECTED_CALL, _IF_MINIZINC)
        defines = [defined and values[defined] for defined in map(itemgetter(2), parts)]
        labels = [""] * len(parts)
        for place in compress(count(), map(itemgetter(3), parts)):
            if defined := _DEFINES.search(parts[place][3]):
                defines[place] = values[defined[1]]
            if self.strings and (labelled := _LABEL.search(parts[place][3])):
                labels[place] = self.strings[int(labelled[1])]
        return list(map(Call, map(itemgetter(0), parts), values.listed(texts), lines, defines, labels))

    def _take_each(self, statements: list[str], lines: list[int]) -> None:
        for statement, line in zip(statements, lines, strict=True):
            try:
                if not statement.startswith("var ") and _KEYWORD.match(statement):
                    self._other(statement, line)
                elif statement:
                    self._declaration(statement, line)
            except ConvertError as error:
                raise error.at(f"line {line}") from None

    def _other(self, statement: str, line: int) -> None:
        if call := _CONSTRAINT.fullmatch(statement):
            self.items.calls += self._calls([call], [line])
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

    def _declaration(self, statement: str, line: int) -> None:
        head, _, rest = statement.partition(":")
        rest, _, assigned = rest.partition("=")
        name, _, annotations = rest.partition("::")
        name = name.strip()
        if not (head and name.isidentifier()):
            raise BadInput(f"cannot read the item {quoted(' '.join(statement[:200].split()))}", _IF_MINIZINC)
        if name in self.values:
            raise BadInput(f"{quoted(name)} is declared twice")
        length, is_variable, declared = self.heads.get(head) or self._head(head)
        if assigned:
            value = self.values.of(assigned.strip())
            if (len(value) if type(value) is tuple else None) != length:
                raise BadInput("the value does not have the declared shape")
            self.items.confine((value,) if length is None else value, declared, line)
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
