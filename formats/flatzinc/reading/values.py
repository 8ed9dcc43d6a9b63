"""From the words and arrays of FlatZinc text to values."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from formats.flatzinc.reading.items import FloatRange
from formats.reading.messages import quoted
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.ir.expr import FALSE, TRUE, Expr, const
from stages.signature import suggestion

NAME = r"[^\W\d]\w*+"
_ARGUMENT = re.compile(
    r"\s*+((?:[^,\[\]{}]++|\[(?:[^\[\]]++|\[[^\[\]]*+\])*+\]|\{[^{}]*+\})++)(?:,|\Z)|(.+)", re.DOTALL
)
_INTEGER = re.compile(r"[+-]?(?:[0-9]{1,3000}|0x[0-9A-Fa-f]{1,2000}|0o[0-7]{1,3000})")
_FLOAT = re.compile(r"[+-]?[0-9]{1,400}(?:\.[0-9]{1,400})?(?:[eE][+-]?[0-9]{1,3})?")
_STRING = re.compile(r'"([0-9]+)"')
_ESCAPES = {"n": "\n", "t": "\t"}
_ACCESS = re.compile(rf"({NAME})\s*\[([^\[\]]*)\]")


class Values(dict[str, Any]):
    """Names, and each literal from the first time it is met."""

    def __init__(self) -> None:
        super().__init__({"true": TRUE, "false": FALSE})
        self.strings: list[str] = []  # as written. In the text, each has become its number in quotes.
        self._arrays: dict[str, tuple[Any, ...]] = {}  # MiniZinc repeats a table for each call that takes it

    def __missing__(self, word: str) -> Any:
        value = self[word] = self[word.strip()] if word != word.strip() else self._literal(word)
        return value

    def _literal(self, word: str) -> Any:
        if _INTEGER.fullmatch(word):
            return const(int(word, 0 if "x" in word or "o" in word else 10))
        if word[:1] == "{" and word[-1] == "}" and "{" not in word[1:]:
            return Domain.of([self.integer(item) for item in items_in(word[1:-1])])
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
        if text not in self._arrays:
            self._arrays[text] = tuple(map(self.__getitem__, items_in(text[1:-1])))
        return self._arrays[text]

    def listed(self, text: str) -> list[Any]:
        """The values in a list of arguments."""
        return list(map(self.of, _arguments(text)))


def items_in(text: str) -> list[str]:
    if "{" in text:
        return _arguments(text.rstrip())
    items = text.split(",")
    return items if items[-1].strip() else items[:-1]


def _arguments(text: str) -> list[str]:
    found = _ARGUMENT.findall(text)
    if found and found[-1][1].strip():
        raise BadInput(f"cannot read {quoted(found[-1][1].strip())}")
    return [argument for argument, _ in found if argument]
