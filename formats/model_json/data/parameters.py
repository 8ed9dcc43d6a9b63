"""Giving each parameter the value that was supplied for it, checked against the model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import lcm
from operator import mul
from typing import Any, NamedTuple

from formats.model_json.bulk.cell_sources import INTEGERS
from formats.model_json.bulk.decimals import over
from formats.model_json.bulk.grid import Grid, Named, Value
from formats.model_json.bulk.labels import Labels
from formats.model_json.data.long_arrays import LongArray
from formats.model_json.document import NonInteger, described, members, shortened
from stages.ir.errors import BadInput, ConvertError
from stages.ir.expr import FALSE, TRUE, const
from stages.signature import suggestion

_NOTES = ("$schema", "name", "description")  # a data file may have these, as a model may
_RANKS = ("a single value", "a list", "a matrix")


class DataPart(NamedTuple):
    """One file or flag."""

    origin: str  # what a message calls it
    values: Any  # an object, as `document.load` gives it
    is_sheet: bool = False  # which cannot tell a number from a list of one, or a list from one row


class Supplied:
    """The value of one parameter."""

    def __init__(self, name: str, origin: str, item: Any) -> None:
        self.origin, self._name, self._item = origin, name, item
        self._words: dict[str, tuple[int, ...]] = {}  # with the first place of each
        self._scale, self._size = 1, 0
        self.has_only_integers = True

    def value(self, labels: Labels) -> tuple[Value, int]:
        """With the number of its items."""
        if type(self._item) is LongArray:
            self._size = sum(accumulate(self._item.cells.shape, mul))
            named = Named.of(self._item, self._size + len(self._item), has_only_integers=True)
            named.grid = Grid(INTEGERS, self._item.cells[None])
            return named, self._size
        self._survey(self._item, ())
        whole = self._item if self.has_only_integers else self._converted(self._item, labels)
        return over(const(whole) if type(whole) is int else whole, self._scale), self._size

    def check_labels(self, labels: Labels) -> None:
        for word, path in self._words.items():
            if self._scale > 1 or not labels.knows(word):
                raise self._fault(BadInput(f"expected a number or a label, not {described(word)}"), path)

    def _survey(self, item: Any, path: tuple[int, ...]) -> None:
        self.has_only_integers &= type(item) in (list, int)
        if isinstance(item, list):
            self._size += len(item)
            for place, part in enumerate(item if set(map(type, item)) - {int} else ()):
                self._survey(part, (*path, place))
        elif type(item) is NonInteger:
            try:
                self._scale = lcm(self._scale, item.fraction().denominator)
            except ConvertError as error:
                raise self._fault(error, path) from None
        elif type(item) is str:
            if item != "*" or not path:
                self._words.setdefault(item, path)
        elif type(item) not in (int, bool):
            raise self._fault(BadInput(f"expected a number or a list, not {described(item)}"), path)

    def _converted(self, item: Any, labels: Labels) -> Value:
        if isinstance(item, list):
            return [self._converted(part, labels) for part in item]
        if type(item) is str:
            return labels.grid([item]) if item in self._words else item
        if type(item) is bool and self._scale == 1:
            return TRUE if item else FALSE
        number = item.fraction() if type(item) is NonInteger else item
        return number.numerator * (self._scale // number.denominator)

    def _fault(self, error: ConvertError, path: tuple[int, ...]) -> ConvertError:
        place = self._name + "".join([f"[{index}]" for index in path[:10]])
        in_words = f" (row {path[0] + 1}, column {path[1] + 1})" if len(path) == 2 else ""
        return error.at(place + in_words, self.origin)


def supplied_values(
    defaults: dict[str, Any], data: Sequence[DataPart], warnings: list[str]
) -> dict[str, Supplied]:
    """A later part wins. Each parameter must have a value or a default."""
    latest: dict[str, tuple[DataPart, Any]] = {}
    for part in data:
        for name, item in _entries(part, defaults):
            if name in defaults:
                latest[name] = part, item
            elif name not in _NOTES:
                nearest = suggestion(name[:100], defaults)
                warnings.append(
                    f"`{shortened(name)}` in {part.origin} is no parameter" + f"; {nearest}" * bool(nearest)
                )
    if missing := [name for name, default in defaults.items() if default is None and name not in latest]:
        listing, first = shortened(", ".join([f"`{name}`" for name in missing])), shortened(missing[0])
        remedy = f"supply data with --data FILE.json, --data {first}=FILE.csv or -D {first}=VALUE"
        raise BadInput(
            f"there is no value for {listing}", "\n  ".join([remedy, *warnings]), place="parameters"
        )
    return {
        name: Supplied(name, part.origin, _fitted(name, part, item, defaults[name]))
        for name, (part, item) in latest.items()
    }


def _entries(part: DataPart, defaults: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    from unicodedata import normalize

    spellings = {normalize("NFC", name): name for name in defaults}
    try:
        for name, item in members(part.values).items():
            yield name if name in defaults else spellings.get(normalize("NFC", name), name), item
    except ConvertError as error:
        error.remedy = error.remedy or 'write {"name": value, ...}, or name the parameter: --data NAME=FILE'
        raise error.at(file=part.origin) from None


def _fitted(name: str, part: DataPart, item: Any, default: Any) -> Any:
    """A default shows how many dimensions the model expects."""
    wanted, given = _rank(default), _rank(item)
    if wanted is None or given is None or wanted == given:
        return item
    if part.is_sheet and (wanted, len(item), given) == (0, 1, 1):
        return item[0]
    in_words = [
        _RANKS[rank] if rank < len(_RANKS) else f"an array of {rank} dimensions" for rank in (wanted, given)
    ]
    raise BadInput(
        f"expected {in_words[0]}, like its default, not {in_words[1]}", place=name, file=part.origin
    )


def _rank(item: Any) -> int | None:
    """None where it does not show: for no value, an empty list or an expression."""
    rank = 0
    while isinstance(item, list) and item:
        item, rank = item[0], rank + 1
    return rank if type(item) in (int, bool, NonInteger) else None
