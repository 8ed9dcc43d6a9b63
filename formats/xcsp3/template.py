"""The text of an element, parsed once and then filled in with each <args> of its group.

It becomes straight-line code over registers, of which the first hold the arguments. Whatever has
no parameter under it is built while parsing. Nothing recurses, so nesting has no limit but the user's.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from formats.xcsp3.functions import Builder, builder_of
from formats.xcsp3.scope import Scope, Value
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.ir.expr import Expr

_TOKEN = re.compile(r"[^\s(){},]+\(?|[(){}]|,\s*[,)}]")
_CLOSER = {"(": ")", "{": "}"}


class _Register(int):
    """An integer expression that depends on the arguments."""


class _SetRegister(_Register):
    """A set or a tuple that does."""


_Operand = Value | _Register
_COLLECTIONS = frozenset({Domain, tuple, _SetRegister})


def values_of(text: str, scope: Scope) -> Sequence[Value]:
    """What a text with no parameters stands for."""
    if "(" in text or "{" in text or "," in text or "%" in text:
        return Template(text, scope, (), 0).fill(())
    return scope.words(text)


class Template:
    """Fits the argument lists that are as long as `sample`, and have the same sets in the same places."""

    def __init__(self, text: str, scope: Scope, sample: Sequence[Value], rest: int) -> None:
        """`%...` stands for the arguments from number `rest` on."""
        self._scope = scope
        self._sample = sample
        self._rest = rest
        self._preset: list[Value | None] = []
        self._steps: list[tuple[int, Builder, Callable[[Sequence[Any]], tuple[Any, ...]]]] = []
        outputs = self._parse(text)
        self._outputs = self._getter(outputs)

    def fill(self, arguments: Sequence[Value]) -> tuple[Any, ...]:
        if not self._preset:
            return self._outputs(arguments)
        registers = [*arguments, *self._preset]
        for target, build, operands in self._steps:
            registers[target] = build(operands(registers))
        return self._outputs(registers)

    def _parse(self, text: str) -> list[_Operand]:
        operands: list[_Operand] = []
        opened: list[tuple[str, list[_Operand]]] = []
        limits = self._scope.limits
        for token in _TOKEN.findall(text):
            if token[-1] in "({":
                opened.append((token, operands))
                operands = []
                if len(opened) > limits.depth:
                    limits.check("depth", len(opened), "nested operators")
            elif token[0] == ",":
                raise BadInput("an item is missing after a comma")
            elif token in ")}":
                if not opened or _CLOSER[opened[-1][0][-1]] != token:
                    raise BadInput(f"`{token}` closes nothing")
                opener, outer = opened.pop()
                outer.append(self._apply(opener[:-1] or "set", operands))
                operands = outer
            else:
                operands += self._parameter(token) if token[0] == "%" else self._scope[token]
                if len(operands) > limits.variables:
                    limits.check("variables", len(operands), "items in one list")
        if opened:
            raise BadInput(f"`{opened[-1][0][-40:]}` is never closed")
        return operands

    def _parameter(self, token: str) -> Sequence[_Operand]:
        sample = self._sample
        if token == "%..." and sample:
            places = range(self._rest, len(sample))
        elif token[1:].isdecimal() and len(token) < 20 and int(token[1:]) < len(sample):
            places = range(int(token[1:]), int(token[1:]) + 1)
        else:
            raise BadInput(f"there is no argument for `{token[:40]}`")
        return [_Register(place) if isinstance(sample[place], Expr) else sample[place] for place in places]

    def _apply(self, name: str, operands: list[_Operand]) -> _Operand:
        build = builder_of(name, len(operands))
        types = list(map(type, operands))
        if not _COLLECTIONS.isdisjoint(types[:1] if name in ("in", "notin") else types):
            raise BadInput(f"`{name}` needs single values here, not a set or a range")
        if _Register not in types and _SetRegister not in types:
            value: Value = build(tuple(operands))
            return value
        getter, target = self._getter(operands), self._register(None)
        self._steps.append((target, build, getter))
        return _SetRegister(target) if name == "set" else _Register(target)

    def _register(self, value: Value | None) -> int:
        self._preset.append(value)
        return len(self._sample) + len(self._preset) - 1

    def _getter(self, operands: list[_Operand]) -> Callable[[Sequence[Any]], tuple[Any, ...]]:
        places = [int(item) if isinstance(item, _Register) else self._register(item) for item in operands]
        if len(places) > 1:
            return itemgetter(*places)
        return lambda registers: (registers[places[0]],) if places else ()
