"""Finding the predicate of a call, with its `_reif` and `_imp` forms, and applying it."""

from collections.abc import Iterable, Sequence
from functools import cache
from operator import attrgetter
from typing import Any

from formats.flatzinc.reading import global_predicates  # noqa: F401  (it fills the table)
from formats.flatzinc.reading.builtins import PREDICATES, Predicate, equal
from formats.reading.messages import quoted
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.ir.expr import Expr, make
from stages.signature import suggestion

_NOUNS = {"i": "integer", "b": "Boolean", "c": "constant", "s": "constant set"}
_FEW = 50  # items. In a longer array, each different one is checked once.
_VALUE = attrgetter("lo")


@cache
def predicate_for(name: str, count: int) -> Predicate:
    if (name, count) in PREDICATES:
        return PREDICATES[name, count]
    stem, _, suffix = name.rpartition("_")
    inner = PREDICATES.get((stem, count - 1))
    if inner and suffix == "reif":
        build = inner.build if inner.result is None else lambda *args: constraint_of(inner, args)
        return Predicate(inner.parameters + "b", count - 1, build, inner.is_uniform)
    if inner and suffix == "imp":
        return Predicate(
            inner.parameters + "b",
            None,
            lambda *args: make("implies", (args[-1], constraint_of(inner, args[:-1]))),
            inner.is_uniform,
        )
    counts = [
        n + (known != name) for known, n in PREDICATES if name in (known, f"{known}_reif", f"{known}_imp")
    ]
    if counts:
        raise BadInput(f"`{name}` takes {' or '.join(map(str, sorted(counts)))} arguments, not {count}")
    remedy = suggestion(name, {known for known, _ in PREDICATES})
    raise BadInput(
        f"unknown predicate {quoted(name)}", remedy or "flatten the model with `minizinc --solver cp-convert`"
    )


def checked(argument: Any, letter: str, place: int) -> Any:
    """The argument as a predicate takes it: a constant is an int."""
    kind = letter.lower()
    items = (argument,) if kind == letter else argument
    if type(items) is not tuple or not _all_are(kind, set(items) if len(items) > _FEW else items):
        wanted = f"one {_NOUNS[kind]}" if kind == letter else f"an array of {_NOUNS[kind]}s"
        raise BadInput(f"argument {place + 1} must be {wanted}")
    if kind != "c":
        return argument
    return argument.lo if kind == letter else tuple(map(_VALUE, argument))


def _all_are(kind: str, items: Iterable[Any]) -> bool:
    wanted: Any = Domain if kind == "s" else Expr
    for item in items:
        if not isinstance(item, wanted):
            return False
        if (kind == "b" and not item.boolean) or (kind == "c" and item.op != "const"):
            return False
    return True


def constraint_of(predicate: Predicate, arguments: Sequence[Any]) -> Expr:
    result = predicate.result
    if result is None:
        return predicate.build(*arguments)
    return equal(predicate.build(*arguments[:result], *arguments[result + 1 :]), arguments[result])
