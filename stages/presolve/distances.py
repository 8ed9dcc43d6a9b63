"""A limit on a distance is two comparisons, and needs no `abs`.

    abs(x - y) != 3    becomes    x - y != 3;  y - x != 3
    abs(x - y) > 3     becomes    x - y > 3 or y - x > 3

In that form the queens' diagonals show as cliques of disequalities, and separations as tasks on a resource.
In clauses, a variable for the distance would take one for each pair of values.
"""

from collections import defaultdict

from stages.ir.expr import CONSTANT_LEAVES, Expr, all_of, make, operands
from stages.ir.families import Family
from stages.ir.linear_form import ROW_FORMS
from stages.ir.model import Model
from stages.ir.operators import mask
from stages.ir.rows import AT_MOST, DIFFERENT
from stages.ir.walks import nodes_under
from stages.nested.rewrite import conjuncts, rewriter

_ABS = mask("abs")


def split_distances(model: Model) -> None:
    walk = rewriter(make, _ABS, _split_conditions(model))
    for node, origin in model.take_constraints():
        if not node.contains & _ABS:
            model.require(node, origin)
        elif isinstance(node, Family):
            for template in _by_sign(node.template):
                model.require_family(node.with_template(walk(template)))
        else:
            for part in conjuncts(node):
                for constraint in _by_sign(part):
                    model.require(walk(constraint), origin)
    if model.objective is not None:
        model.objective = walk(model.objective)


def _split_conditions(model: Model) -> dict[Expr, Expr]:
    """The inequalities that are the only use of their distance. Several do better to share a variable."""
    users: defaultdict[Expr, list[Expr]] = defaultdict(list)
    for node in nodes_under(model.roots(), _ABS):
        for operand in operands(node, data=False):
            if operand.op == "abs":
                users[operand].append(node)
    alone = [found[0] for found in users.values() if len(found) == 1]
    split = {node: all_of(_by_sign(node)) for node in alone if node.op in ("le", "lt", "ge", "gt")}
    return {node: new for node, new in split.items() if new is not node}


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
        return cases if side == swapped else [make("or", tuple(cases))]
    return cases if relation == DIFFERENT and limit.lo >= 0 else [node]
