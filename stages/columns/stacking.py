"""Many like parts of a template, as that many more members of a short one.

    G -> A != B and A != C and A != D      becomes      G -> A != X,  where X is B, then C, then D

Each step on a family costs a fixed time for each node of its template, whatever the number of members.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from stages.columns.template_shapes import shape_of
from stages.columns.templates import FUNCTION_BITS
from stages.ir.bounds import of_any
from stages.ir.expr import CONSTANT_LEAVES, Expr, is_truth, make
from stages.ir.families import DATA, LITERAL, Family, Slot, instantiated
from stages.ir.operators import COMPARISONS, mask
from stages.ir.walks import nodes_under

LONG_LIST = 4  # parts
_PLAIN_FUNCTIONS = frozenset({"mul", "abs", "min", "max"})  # whose bounds `Members` finds for each member
_STACKED = COMPARISONS | _PLAIN_FUNCTIONS
_OTHER_FUNCTIONS = FUNCTION_BITS & ~mask(*_PLAIN_FUNCTIONS)


class Stack(NamedTuple):
    """Parts that differ only in their slots. `template` has new ones, whose bounds hold for them all."""

    places: list[int]
    template: Expr
    slots: list[Slot]
    sources: list[Expr]  # for each of the slots in turn, what each part has there


def stacks_of(parts: dict[int, Expr]) -> Iterator[Stack]:
    """Comparisons and plain functions, by shape. Any other part is a stack of its own, as it is."""
    alike: dict[Hashable, dict[int, list[Expr]]] = {}
    for place, part in parts.items():
        key, own = _likeness(part) if len(parts) >= LONG_LIST else (None, [])
        alike.setdefault(key or place, {})[place] = own
    for found in alike.values():
        places = list(found)
        if len(places) == 1:
            yield Stack(places, parts[places[0]], [], [])
            continue
        lines = list(zip(*found.values(), strict=True))
        slots = [Slot(line[0].op, *of_any(line)) for line in lines]
        template = instantiated(parts[places[0]], dict(zip(found[places[0]], slots, strict=True)))
        yield Stack(places, template, slots, [slot for line in lines for slot in line])


def _likeness(part: Expr) -> tuple[Hashable, list[Expr]]:
    """A key and the slots. Rules treat a slot apart if it is fixed or 0/1, so the key says which are."""
    if part.op not in _STACKED or part.contains & _OTHER_FUNCTIONS:
        return None, []
    shape, slots = shape_of(part)
    if not slots or len(set(slots)) < len(slots):
        return None, []
    return (shape, *[(is_truth(x), x.lo if x.lo == x.hi else None) for x in slots]), slots


def stacked(family: Family) -> Family | None:
    """None unless `flatten` would give each part the same guard anyway. The new slots have no bounds yet."""
    template = family.template
    if template.op not in ("implies", "or") or len(template.args) != 2:
        return None
    guard, body = template.args
    if not _is_at_hand(guard) or body.op != "and" or len(body.args) < LONG_LIST:
        return None
    # A value that all members share stands in the template, and would set its part off from the others.
    constants = {x: Slot(DATA, 0, 1) for x in nodes_under([body]) if x.op == "const" and not x.boolean}
    body = instantiated(body, dict(constants.items()))
    shapes, leaves = zip(*map(shape_of, body.args), strict=True)
    if len(set(shapes)) > 1 or not leaves[0] or any(len(set(own)) < len(own) for own in leaves):
        return None
    slots = [Slot(leaf.op, 0, 1) for leaf in leaves[0]]
    part = instantiated(body.args[0], dict(zip(leaves[0], slots, strict=True)))
    guards = list(dict.fromkeys(shape_of(guard)[1]))
    line_of: dict[Expr, int] = {slot: line for line, slot in enumerate((*family.slots, *constants.values()))}
    lines = np.array([[line_of[slot] for slot in (*guards, *own)] for own in leaves], dtype=np.int64)
    shared = np.array([x.lo for x in constants], dtype=np.int64)[:, None].repeat(family.size, axis=1)
    columns = np.concatenate((family.columns, shared))[lines].transpose(1, 2, 0).reshape(lines.shape[1], -1)
    origins = family.origins.repeat(len(leaves))
    return Family.of(make(template.op, (guard, part)), [*guards, *slots], columns, origins)


def _is_at_hand(guard: Expr) -> bool:
    """Whether it is a literal, or compares a variable with a constant."""
    if guard.op in COMPARISONS:
        return guard.depth == 1 and any(side.op in CONSTANT_LEAVES for side in guard.args)
    return (guard.args[0] if guard.op == "not" else guard).op == LITERAL
