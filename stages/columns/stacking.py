"""A long conjunction in a template, as that many more members of a short one.

    G -> A != B and A != C and A != D      becomes      G -> A != X,  where X is B, then C, then D

Each step on a family costs a fixed time for each node of its template, whatever the number of members.
"""

import numpy as np

from stages.columns.template_shapes import shape_of
from stages.ir.expr import CONSTANT_LEAVES, Expr, make
from stages.ir.families import DATA, LITERAL, Family, Slot, instantiated
from stages.ir.operators import COMPARISONS
from stages.ir.walks import nodes_under

LONG_LIST = 4  # parts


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
