"""When a constraint is refused for its size, advising the flags that would keep it whole."""

from collections.abc import Iterator
from contextlib import contextmanager

from convert.targets.target import KEPT_THROUGH, target_for
from stages.catalogue import OPERATORS
from stages.flat.room import TooLarge
from stages.ir.errors import BadInput, LimitExceeded
from stages.ir.expr import Expr


@contextmanager
def advising() -> Iterator[None]:
    try:
        yield
    except TooLarge as error:
        flags = error.node and _flags_that_keep(error.node, error.at_top)
        remedy = f"{flags} writes it as one constraint; or {error.remedy}" if flags else error.remedy
        raise LimitExceeded(error.cause, remedy, place=error.place, file=error.file) from None


def _flags_that_keep(node: Expr, at_top: bool) -> str:
    from stages.decompose.native import has_native_form

    nested = not at_top and OPERATORS[node.op].bounds is None
    for op in (node.op, KEPT_THROUGH.get(node.op, node.op)):
        try:
            target = target_for("fzn", {"keep_nested": [op]} if nested else {"keep": [op]})
        except BadInput:  # FlatZinc has no predicate for it
            continue
        if has_native_form(node, target.settings):
            return f"--to fzn --keep{'-nested' * nested} {op}"
    return ""
