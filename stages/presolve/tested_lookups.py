"""A lookup among variables that is only tested against a constant picks among the tests.

    p or [x, y, z][i] == 3    becomes    p or [x == 3, y == 3, z == 3][i]

That takes a clause for each item, where a result would take one for each item and value.
"""

from collections.abc import Callable
from functools import cache

from stages.ir.algebra import element, simplified
from stages.ir.expr import ConstantArray, Expr
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS, mask
from stages.ir.walks import users_of
from stages.nested.rewrite import rewriter

_ELEMENT = mask("element")
_MOST_TESTS = 2  # of one lookup. More do better to share its result.
_Testers = Callable[[str, int, Expr], Callable[[Expr], Expr]]


def look_up_tests(model: Model) -> None:
    roots = model.roots()
    testers = cache(_tester)
    tests = {
        test: _on_each_item(test, lookup, testers)
        for lookup, found in users_of(roots, ["element"]).items()
        if not lookup.boolean and type(lookup.args[0]) is not ConstantArray
        if len(found) <= _MOST_TESTS and all(_is_test(node) and node not in roots for node in found)
        for test in found
    }
    if tests:
        walk = rewriter(simplified, _ELEMENT, tests)
        model.constraints = list(map(walk, model.constraints))
        model.objective = model.objective and walk(model.objective)


def _is_test(node: Expr) -> bool:
    return node.op in COMPARISONS and "const" in (node.args[0].op, node.args[1].op)


def _on_each_item(test: Expr, lookup: Expr, testers: _Testers) -> Expr:
    items, shape, indices = lookup.args
    side = test.args.index(lookup)
    return element(list(map(testers(test.op, side, test.args[1 - side]), items)), shape, indices)


def _tester(op: str, side: int, constant: Expr) -> Callable[[Expr], Expr]:
    """It remembers each item's test, since many lookups have the same items."""
    return cache(lambda item: simplified(op, (constant, item) if side else (item, constant)))
