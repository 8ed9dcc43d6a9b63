"""A family as assertions: its template is printed once, and its columns fill the gaps."""

from collections.abc import Iterator

import numpy as np

from formats.io.bulk_text import Text, either, joined, numerals, pieces, squeezed
from formats.smtlib.terms import Printer, survey
from formats.writing.naming import Naming
from stages.ir.arrays import PIECE, Array
from stages.ir.expr import Expr, is_truth
from stages.ir.families import DATA, LITERAL, Family
from stages.ir.variables import ALWAYS

_GAP = "\0"  # on both sides of a slot's place, in the template's text
_FEWEST_LINES = 256  # that are made at a time, however many gaps each has


class FamilyText:
    def __init__(self, family: Family, naming: Naming) -> None:
        self._family, self._naming = family, naming
        gaps: dict[Expr, str] = {slot: f"{_GAP}{place}{_GAP}" for place, slot in enumerate(family.slots)}
        self.printer = Printer(gaps, survey([family.template])[1], helpers="?t")
        body, named = self.printer.boolean(family.template, whole=True), self.printer.definitions
        lets = "".join([f"(let (({name} {text})) " for name, _, text in named])
        self._parts = f"(assert {lets}{body}{')' * len(named)})\n".split(_GAP)

    def __iter__(self) -> Iterator[bytes]:
        family, words = self._family, [part.encode() for part in self._parts[::2]]
        places = list(map(int, self._parts[1::2]))
        for piece in pieces(family.size, max(_FEWEST_LINES, 4 * PIECE // len(words))):
            texts = {
                place: self._text(family.slots[place], family.columns[place, piece]) for place in set(places)
            }
            parts = [
                part for place, word in zip(places, words[1:], strict=True) for part in (texts[place], word)
            ]
            yield squeezed(joined(self._naming.headings(family.origins, piece), words[0], *parts))

    def _text(self, slot: Expr, column: Array) -> Text:
        """In the sort that the printer takes the slot to have, which not every variable in it need have."""
        if slot.op == DATA:
            return _wrapped(column < 0, b"(- ", numerals(np.abs(column)), b")")
        numbers, numbering = np.abs(column), self._naming.numbering
        names = self._naming.of(numbers)
        if slot.op == LITERAL:
            is_true = numbers == ALWAYS
            return _wrapped(
                column < 0, b"(not ", np.where(is_true, b"true", names) if is_true.any() else names, b")"
            )
        binary = numbering.domains.binary.take(numbering.kinds(numbers))
        if is_truth(slot):
            return _wrapped(~binary, b"(= ", names, b" 1)")
        return _wrapped(binary, b"(ite ", names, b" 1 0)")


def _wrapped(where: Array, before: bytes, text: Text, after: bytes) -> Text:
    return joined(either(where, before), text, either(where, after)) if where.any() else text
