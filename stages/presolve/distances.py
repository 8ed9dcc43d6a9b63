"""A limit on a distance, at top level, is two comparisons, and needs no `abs`.

    abs(x - y) != 3    becomes    x - y != 3;  y - x != 3
    abs(x - y) > 3     becomes    x - y > 3 or y - x > 3

In that form the queens' diagonals show as cliques of disequalities, and separations as tasks on a resource.
"""

from stages.ir.algebra import simplified
from stages.ir.expr import CONSTANT_LEAVES, FALSE, Expr, const, make
from stages.ir.families import Family
from stages.ir.linear_form import ROW_FORMS
from stages.ir.model import Model
from stages.ir.operators import mask
from stages.ir.rows import AT_MOST, DIFFERENT
from stages.nested.rewrite import conjuncts

_ABS = mask("abs")


def split_distances(model: Model) -> None:
    for node, origin in model.take_constraints():
        if not node.contains & _ABS:
            model.require(node, origin)
        elif isinstance(node, Family):
            for template in _by_sign(node.template):
                model.require_family(node.with_template(template))
        else:
            for part in conjuncts(node):
                for constraint in _by_sign(part):
                    model.require(constraint, origin)


def _by_sign(node: Expr) -> list[Expr]:
    """Constraints that together say the same."""
    if node.op not in ROW_FORMS or "abs" not in (node.args[0].op, node.args[1].op):
        return [node]
    side = int(node.args[1].op == "abs")
    (inner,), limit = node.args[side].args, node.args[1 - side]
    if limit.op not in CONSTANT_LEAVES:
        return [node]
    cases = [make(node.op, (limit, signed) if side else (signed, limit)) for signed in (inner, -inner)]
    swapped, relation, _ = ROW_FORMS[node.op]
    if relation == AT_MOST:
        if side == swapped:
            return cases
        # In a family, some members may have a limit that every distance meets. This case drops them.
        at_zero = simplified(node.op, (limit, const(0)) if side else (const(0), limit))
        return [make("or", tuple(cases if at_zero is FALSE else [*cases, at_zero]))]
    return cases if relation == DIFFERENT and limit.lo >= 0 else [node]
