"""Functions of one variable or expression, as lists of their values. A tariff in steps is one:

    ite(x < 2, 0, ite(x < 4, x - 1, 3 * x - 9))    becomes    [0, 0, 1, 2, 3, 6][x]

The list has the function's true bounds, where each branch on its own has those of all x. It also takes one
result, and not one for each `ite`.
"""

from collections import defaultdict
from itertools import accumulate, pairwise

from stages.ir.algebra import all_of, ne, simplified, weighted
from stages.ir.expr import TRUE, ConstantArray, Expr, Var, mapped_args
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS, mask
from stages.nested.enumeration import NONLINEAR, as_lookup, scope_of, tabulate
from stages.tuning import Tuning

_ITE, _EXTREMES = mask("ite"), mask("min", "max")
_LISTED = NONLINEAR | mask("ite", "element")


def list_functions(model: Model, tuning: Tuning, for_relaxation: bool) -> None:
    """A relaxation gains also from a single `ite`, and from a `min` or `max` of such functions."""
    known: dict[Expr, Expr] = {}
    wanted = _ITE | _EXTREMES * for_relaxation

    def rewritten(node: Expr) -> Expr | None:
        if node.op in ("min", "max") and for_relaxation:
            return _by_levels(node, tuning)
        branches = {branch.op for branch in node.args[1:]} if node.op == "ite" else {"const"}
        is_chain = "ite" in branches or (for_relaxation and branches != {"const"})
        return _listed(node, tuning) if is_chain and not node.boolean else None

    def walk(node: Expr) -> Expr:
        if not node.contains & wanted or node.depth < 2:
            return node
        if node not in known:
            new = rewritten(node)
            if new is None:
                args = mapped_args(node, walk, leaves=False)
                new = node if args == node.args else simplified(node.op, args)
            known[node] = new
        return known[node]

    model.constraints = [walk(node) for node in model.constraints]
    if model.objective is not None:
        model.objective = walk(model.objective)


def _by_levels(node: Expr, tuning: Tuning) -> Expr | None:
    """The least of several lists passes a level if it passed the one before, and no item is at that one.

    This is the formulation of the p-median problem by Elloumi (2010). For the greatest, levels count down.
    """
    lists = [_values_of(item, tuning) for item in node.args if item.op != "const"]
    is_linear = not any(item.contains & _LISTED for item in node.args)
    if is_linear or None in lists or len({found[0] for found in lists if found}) < 2:
        return None
    sign, levels = 1 if node.op == "min" else -1, defaultdict(list)
    for x, values in filter(None, lists):
        for value, level in zip(x.domain, values, strict=True):
            levels[sign * level].append(ne(x, value))
    last = max(sign * node.lo, sign * node.hi)
    ends = [*sorted([level for level in levels if level < last]), last]
    passed = accumulate(
        [levels[end] for end in ends[:-1]], lambda past, free: all_of((past, *free)), initial=TRUE
    )
    return sign * weighted([high - low for low, high in pairwise([0, *ends])], passed)


def _values_of(item: Expr, tuning: Tuning) -> tuple[Var, list[int]] | None:
    """For a function of one small variable: that variable, and the function's value at each of its own."""
    is_lookup = item.op == "element" and type(item.args[0]) is ConstantArray and len(item.args[1]) == 1
    inner = item.args[2][0] if is_lookup else item
    scope = scope_of(inner, 1, tuning)
    if not scope or scope[0].domain.size > tuning.tabulated_values:
        return None
    values = tabulate(inner, scope, [scope[0].domain]).tolist()
    return scope[0], [item.args[0].values[place] for place in values] if is_lookup else values


def _listed(chain: Expr, tuning: Tuning) -> Expr | None:
    """By its one variable, or else by what its first condition compares with a constant."""
    lookup, condition = as_lookup(chain, tuning.chain_values, tuning), chain.args[0]
    if lookup is not None or condition.op not in COMPARISONS:
        return lookup
    compared = [side for side in condition.args if side.op != "const"]
    return as_lookup(chain, tuning.chain_values, tuning, of=compared[0]) if len(compared) == 1 else None
