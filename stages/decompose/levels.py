"""`min` and `max` level by level, for a solver that reasons on rows."""

from collections import defaultdict
from itertools import accumulate, pairwise

from stages.catalogue.context import size_of
from stages.ir.algebra import all_of, ne, weighted
from stages.ir.expr import TRUE, ConstantArray, Expr, Exprs, Var
from stages.ir.operators import mask
from stages.nested.enumeration import NONLINEAR, scope_of, tabulate
from stages.tuning import Tuning

_NOT_LINEAR = NONLINEAR | mask("ite", "element")


class Levels:
    """The least of several functions, each of one small variable, as a sum over the levels that it passes.

    It passes a level if it passed the one before and no item is at that one. This is the formulation of the
    p-median problem by Elloumi (2010). For the greatest, levels count down.
    """

    def __init__(self, tuning: Tuning) -> None:
        self._tuning, self._left = tuning, tuning.level_tests

    def of(self, node: Expr) -> Expr | None:
        """None if the items are not such, or if the model has had its share of levels."""
        if self._left <= 0 or not _gain_from_levels(node.args):
            return None
        sign, levels, variables = 1 if node.op == "min" else -1, defaultdict(list), set()
        for item in [item for item in node.args if item.op != "const"]:
            found = self._values_of(item)
            if found is None:
                return None
            variables.add(x := found[0])
            for value, level in zip(x.domain, found[1], strict=True):
                levels[sign * level].append(ne(x, value))
        self._left -= sum(map(len, levels.values()))
        if len(variables) < 2:
            return None
        last = max(sign * node.lo, sign * node.hi)
        ends = [*sorted([level for level in levels if level < last]), last]
        tests = [levels[end] for end in ends[:-1]]
        passed = accumulate(tests, lambda past, free: all_of((past, *free)), initial=TRUE)
        return sign * weighted([high - low for low, high in pairwise([0, *ends])], passed)

    def _values_of(self, item: Expr) -> tuple[Var, list[int]] | None:
        """The item's one variable, and the item's value at each of that variable's."""
        is_lookup = item.op == "element" and type(item.args[0]) is ConstantArray and len(item.args[1]) == 1
        inner = item.args[2][0] if is_lookup else item
        scope = scope_of(inner, 1, self._tuning)
        if not scope or scope[0].domain.size > self._tuning.tabulated_values:
            return None
        values = tabulate(inner, scope, [scope[0].domain]).tolist()
        return scope[0], [item.args[0].values[place] for place in values] if is_lookup else values


def _gain_from_levels(items: Exprs) -> bool:
    """Linear ones do if each has two values, as in `max(9 * p, 4 * q, 7 * s)`."""
    are_switches = len(items) > 2 and all(size_of(item) <= 2 for item in items)
    return are_switches or any(item.contains & _NOT_LINEAR for item in items)
