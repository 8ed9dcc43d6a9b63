"""Lookups that go by the same variable add up, as the times and distances of a route do.

    t == [a, b, c][i] + [4, 7, 2][i]    becomes    t == [a + 4, b + 7, c + 2][i]

Each case then has its own big M, and presolve sees which cases cannot be. Kissat gains nothing from this.
"""

from stages.ir.algebra import element, simplified, weighted
from stages.ir.expr import ConstantArray, Expr, Exprs, Var
from stages.ir.linear_form import linear_form, view_of
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS, mask

_ELEMENT = mask("element")


def add_up_lookups(model: Model) -> None:
    model.constraints = [
        _added_up(node) if node.contains & _ELEMENT and node.op in COMPARISONS else node
        for node in model.constraints
    ]


def _added_up(comparison: Expr) -> Expr:
    """For one lookup among variables, others among constants, and at most one more term."""
    terms, constant = linear_form(*comparison.args)
    lookups = [atom for atom in terms if atom.op == "element"]
    varying = [lookup for lookup in lookups if type(lookup.args[0]) is not ConstantArray]
    if len(varying) != 1 or len(lookups) < max(2, len(terms) - 1):
        return comparison
    found = list(filter(None, map(_by_values, lookups)))
    if len(found) < len(lookups) or len({x for x, _ in found}) > 1:
        return comparison
    x, sign = found[0][0], 1 if terms[varying[0]] > 0 else -1
    weights = [sign * terms.pop(lookup) for lookup in lookups]
    items = [weighted(weights, cells) for cells in zip(*[cells for _, cells in found], strict=True)]
    rest = weighted([-sign * weight for weight in terms.values()], terms, -sign * constant)
    return simplified(comparison.op, (element(items, (len(items),), (x - x.lo,)), rest)[::sign])


def _by_values(lookup: Expr) -> tuple[Var, Exprs] | None:
    """The variable of its index, and the item for each value between that variable's bounds."""
    items, _, (index, *others) = lookup.args
    view = view_of(index)
    if others or not view or index.lo < 0 or index.hi >= len(items):
        return None
    step, x, offset = view
    return x, [items[step * value + offset] for value in range(x.lo, x.hi + 1)]
