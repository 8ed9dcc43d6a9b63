"""From FlatZinc text to its items, with every name looked up."""

from __future__ import annotations

import re
from fractions import Fraction
from itertools import accumulate, repeat
from math import prod
from typing import Any

from formats.flatzinc.reading.items import STRING, Call, FloatRange, Items, Output, SetOf, Type, Unknown
from formats.reading.tokens import error_at, line_at, quoted
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput, ConvertError
from stages.ir.expr import FALSE, TRUE, Expr, const
from stages.ir.limits import Limits
from stages.signature import suggestion

_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*+"|%[^\n]*|/\*[^*]*+(?:\*(?!/)[^*]*+)*+(?:\*/)?')
_NAME = r"[^\W\d]\w*+"
_CONSTRAINT = re.compile(  # most calls have no annotation but the one that is spelled out here
    rf"constraint\s+({_NAME})\s*\(([^()]*+)\)\s*+(?:::\s*+defines_var\((\w++)\)|(::.*))?", re.DOTALL
)
_DECLARATION = re.compile(
    rf"(?:array\s*+\[([^\]]*+)\]\s*+of\s++)?(var\b\s*+)?([^:]++):\s*+({_NAME})\s*+(::[^=]*+)?(?:=(.*))?",
    re.DOTALL,
)
_SOLVE = re.compile(r"solve\b(?:\s*::.*)?\s*\b(?:satisfy\s*|(minimize|maximize)\b([^():]*))", re.DOTALL)
_ARGUMENT = re.compile(
    r"\s*+((?:[^,\[\]{}]++|\[(?:[^\[\]]++|\[[^\[\]]*+\])*+\]|\{[^{}]*+\})++)(?:,|\Z)|(.+)", re.DOTALL
)
_KEYWORD = re.compile(r"(?:solve|predicate|constraint)\b")
_INTEGER = re.compile(r"[+-]?(?:[0-9]{1,3000}|0x[0-9A-Fa-f]{1,2000}|0o[0-7]{1,3000})")
_FLOAT = re.compile(r"[+-]?[0-9]{1,400}(?:\.[0-9]{1,400})?(?:[eE][+-]?[0-9]{1,3})?")
_STRING = re.compile(r'"([0-9]+)"')
_ESCAPES = {"n": "\n", "t": "\t"}
_SET_OF = re.compile(r"set\s+of\b(.*)", re.DOTALL)
_ACCESS = re.compile(rf"({_NAME})\s*\[([^\[\]]*)\]")
_DEFINES = re.compile(r"defines_var\s*\(([^()]*)\)")
_LABEL = re.compile(r'mzn_constraint_name\s*\(\s*"([0-9]+)"')
_OUTPUT_ARRAY = re.compile(r"\boutput_array\s*\(\s*\[([^\[\]]*)\]")
_ANOTHER_ITEM = re.compile(r"\n(?<! of\n)[ \t]*+(?:constraint|var|array|solve)\s")
_TYPES: dict[str, Type] = {"bool": BOOL, "int": None, "float": FloatRange(), "string": STRING}
_IF_MINIZINC = "if this is MiniZinc and not FlatZinc, give the file the suffix .mzn"


def items_of(text: str, limits: Limits) -> Items:
    parser = _Parser(limits)
    *padded, rest = parser.without_strings(text).split(";")
    line, breaks_so_far = 1, accumulate(map(str.count, padded, repeat("\n")))
    try:
        for statement, breaks in zip(map(str.lstrip, padded), breaks_so_far, strict=True):
            line = 1 + breaks
            if "\n" in statement:
                line -= statement.count("\n")
                if not statement.startswith("predicate") and _ANOTHER_ITEM.search(statement):
                    raise BadInput("this item does not end with `;`")
            parser.take(statement, line)
            line = 1 + breaks
    except ConvertError as error:
        raise error.at(f"line {line}") from None
    if rest.strip():
        raise error_at(
            line + line_at(rest, len(rest) - len(rest.lstrip())) - 1, "this item does not end with `;`"
        )
    if not parser.items.goal:
        raise error_at(line, "the file ends with no `solve` item", "is it cut off?")
    limits.check("variables", len(parser.items.unknowns), "variables")
    return parser.items


class _Values(dict[str, Any]):
    """Names, and each literal from the first time it is met."""

    strings: list[str]  # as they are written. In the text, each has given way to its number in quotes.

    def __missing__(self, word: str) -> Any:
        value = self[word] = self[word.strip()] if word != word.strip() else self._literal(word)
        return value

    def _literal(self, word: str) -> Any:
        if _INTEGER.fullmatch(word):
            return const(int(word, 0 if "x" in word or "o" in word else 10))
        if word[:1] == "{" and word[-1] == "}" and "{" not in word[1:]:
            return Domain.of([self.integer(item) for item in _split(word[1:-1])])
        if string := _STRING.fullmatch(word):
            return re.sub(
                r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), self.strings[int(string[1])]
            )
        if _FLOAT.fullmatch(word):
            return Fraction(word)
        if word.count("..") == 1 and "[" not in word:
            lo, hi = word.split("..")
            if type(self[lo]) is type(self[hi]) is Fraction:
                return FloatRange(self[lo], self[hi])
            return Domain.between(self.integer(lo), self.integer(hi))
        if access := _ACCESS.fullmatch(word):
            array, index = self[access[1]], self.integer(access[2])
            if type(array) is not tuple or not 1 <= index <= len(array):
                raise BadInput(f"{quoted(word)} is not an item of an array")
            return array[index - 1]
        if word.isidentifier():
            raise BadInput(
                f"{quoted(word)} is not declared", suggestion(word, self) if len(self) < 5000 else ""
            )
        raise BadInput(f"expected a value, and found {quoted(word) if word else 'nothing'}")

    def integer(self, word: str) -> int:
        value = self[word]
        if type(value) is not Expr or value.boolean:
            raise BadInput(f"expected an integer, and found {quoted(word.strip())}")
        return value.lo

    def of(self, text: str) -> Any:
        if not text.startswith("["):
            return self[text]
        text = text.rstrip()
        if text[-1] != "]":
            raise BadInput(f"the array {quoted(text)} does not end with `]`")
        return tuple(map(self.__getitem__, _split(text[1:-1])))

    def listed(self, text: str) -> list[Any]:
        """The values in a list of arguments."""
        if "{" in text:
            return [self.of(item) for item in _arguments(text)]
        value_of, (before, *arrays) = self.__getitem__, text.split("[")
        found: list[Any] = []
        for count, part in enumerate(arrays, 1):
            *words, gap = before.split(",")
            items, bracket, after = part.partition("]")
            stray, comma, before = after.partition(",")
            if not bracket or (gap + stray).strip() or not (comma or count == len(arrays)):
                return [self.of(item) for item in _arguments(text)]  # an item of an array, or a mistake
            found += map(value_of, words)
            found.append(tuple(map(value_of, _split(items))) if items else ())
        if before:
            found += map(value_of, _split(before))
        return found


def _split(text: str) -> list[str]:
    if "{" in text:
        return _arguments(text.rstrip())
    items = text.split(",")
    return items if items[-1].strip() else items[:-1]


def _arguments(text: str) -> list[str]:
    found = _ARGUMENT.findall(text)
    if found and found[-1][1].strip():
        raise BadInput(f"cannot read {quoted(found[-1][1].strip())}")
    return [argument for argument, _ in found if argument]


class _Parser:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.items = Items(limits)
        self.values = _Values(true=TRUE, false=FALSE)
        self.strings = self.values.strings = []
        self.types = dict(_TYPES)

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

    def take(self, statement: str, line: int) -> None:
        if found := _CONSTRAINT.fullmatch(statement):
            self._constraint(found, line)
        elif not statement.startswith("var ") and _KEYWORD.match(statement):
            self._other(statement)
        elif found := _DECLARATION.fullmatch(statement):
            self._declaration(found, line)
        elif statement:
            raise BadInput(f"cannot read the item {quoted(' '.join(statement[:200].split()))}", _IF_MINIZINC)

    def _constraint(self, found: re.Match[str], line: int) -> None:
        name, text, defined, annotations = found.groups()
        defines, label = defined and self.values[defined], ""
        if annotations:
            if defined := _DEFINES.search(annotations):
                defines = self.values[defined[1]]
            if self.strings and (labelled := _LABEL.search(annotations)):
                label = self.strings[int(labelled[1])]
        self.items.calls.append(Call(name, self.values.listed(text), line, defines, label))

    def _other(self, statement: str) -> None:
        if statement.startswith("constraint"):
            raise BadInput("expected `constraint name(arguments)`", _IF_MINIZINC)
        if statement.startswith("solve"):
            found = _SOLVE.fullmatch(statement)
            if not found or self.items.goal:
                raise BadInput("expected one `solve satisfy`, `solve minimize x` or `solve maximize x`")
            self.items.goal = found[1] or "satisfy"
            self.items.objective = found[1] and self.values[found[2]]
            if found[1] and type(self.items.objective) not in (Expr, Unknown, Fraction):
                raise BadInput("the objective must be a variable or a number")

    def _declaration(self, found: re.Match[str], line: int) -> None:
        index_set, is_variable, kind, name, annotations, assigned = found.groups("")
        if name in self.values:
            raise BadInput(f"{quoted(name)} is declared twice")
        if kind not in self.types:
            self.types[kind] = self._type(kind.rstrip())
        declared = self.types[kind]
        if assigned:
            value = self.values.of(assigned.strip())
            if (type(value) is tuple) != bool(index_set) or (
                index_set and len(value) != self._length(index_set)
            ):
                raise BadInput("the value does not have the declared shape")
            self.items.confine(value if index_set else (value,), declared, line)
        elif is_variable and not index_set:
            value = self.items.variable(name, declared, line, "var_is_introduced" in annotations)
        elif is_variable:
            value = self._variables(name, self._length(index_set), declared, line, annotations)
        else:
            raise BadInput(f"the parameter {quoted(name)} has no value")
        self.values[name] = value
        if "output_" in annotations:
            self._output(name, value, annotations)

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

    def _variables(self, name: str, count: int, kind: Type, line: int, annotations: str) -> tuple[Any, ...]:
        self.limits.check("variables", len(self.items.unknowns) + count, "variables")
        introduced = "var_is_introduced" in annotations
        return tuple([self.items.variable(f"{name}[{k + 1}]", kind, line, introduced) for k in range(count)])

    def _output(self, name: str, value: Any, annotations: str) -> None:
        if type(value) is not tuple:
            self.items.outputs[name] = Output((), (value,))
            return
        found = _OUTPUT_ARRAY.search(annotations)
        sets = [self._index_set(item) for item in _split(found[1])] if found else []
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
