"""A function whose only use is a test against a constant needs no variable. The test moves to its arguments.

    x * y == 0         becomes    x == 0 or y == 0
    x // y >= 7        becomes    7 * y <= x
    max(x, y) >= 5     becomes    5 <= x or 5 <= y
    abs(x - y) >= 3    becomes    3 <= x - y or 3 <= y - x

That spares a product or a quotient its multiplier, and a distance a clause for each pair of values.
"""

from collections.abc import Collection

from stages.catalogue.entry import is_spoken_for
from stages.columns.gathering import add_family
from stages.ir.algebra import all_of, any_of, eq, simplified
from stages.ir.expr import CONSTANT_LEAVES, FALSE, TRUE, Expr
from stages.ir.families import Family
from stages.ir.linear_form import ROW_FORMS
from stages.ir.model import Model
from stages.ir.operators import mask
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.walks import has_two_variables, nodes_under, users_of
from stages.nested.rewrite import rewriter
from stages.settings import Settings

_FUNCTIONS = ("mul", "div", "min", "max", "abs")
_ABS = mask("abs")


def split_tests(model: Model, settings: Settings) -> None:
    roots, ours = model.roots(), [op for op in _FUNCTIONS if not is_spoken_for(op, settings)]
    only_use = {function: uses[0] for function, uses in users_of(roots, ours).items() if len(uses) == 1}
    # A constraint on two variables will become a table, which is stronger than a choice of equations.
    in_tables = set(nodes_under([x for x in roots if x.contains & _ABS and has_two_variables(x)], _ABS))
    splits = {
        test: split
        for function, test in only_use.items()
        if test.op in ROW_FORMS
        and (ROW_FORMS[test.op][1] == AT_MOST or function not in in_tables)
        and (split := _split(test, function, only_use))
    }
    if not splits:
        return
    walk = rewriter(simplified, mask(*_FUNCTIONS), splits)
    for node, origin in model.take_constraints():
        if not isinstance(node, Family):
            model.require(walk(node), origin)
        elif walk(node.template) is node.template:
            model.require(node, origin)
        else:
            add_family(model, node.with_template(walk(node.template)), settings.tuning)
    model.objective = model.objective and walk(model.objective)


def _split(test: Expr, function: Expr, used_once: Collection[Expr]) -> Expr | None:
    side = test.args.index(function)
    limit = test.args[1 - side]
    if limit.op not in CONSTANT_LEAVES:
        return None
    swapped, relation, strictness = ROW_FORMS[test.op]
    if relation != AT_MOST:
        equal = _equal(function, limit, used_once)
        return equal and (equal if relation == EQUAL else ~equal)
    if side != swapped:
        return _at_least(function, limit + strictness, used_once)
    above = _at_least(function, limit + (1 - strictness), used_once)
    return above and ~above


def _equal(function: Expr, value: Expr, used_once: Collection[Expr]) -> Expr | None:
    if function.op == "mul" and value.lo == value.hi == 0:
        return any_of([eq(factor, 0) for factor in _factors(function, used_once)])
    if function.op == "abs":
        return (eq(function.args[0], value) | eq(-function.args[0], value)) & (value >= 0)
    reached, passed = (_at_least(function, limit, used_once) for limit in (value, value + 1))
    return reached and passed and reached & ~passed


def _at_least(function: Expr, limit: Expr, used_once: Collection[Expr]) -> Expr | None:
    op, args = function.op, function.args
    if op == "min":
        return all_of([item >= limit for item in args])
    if op in ("max", "abs"):
        return any_of([item >= limit for item in (args if op == "max" else (args[0], -args[0]))])
    if op == "div":
        return _quotient_at_least(args[0], args[1], limit)
    if limit.lo != limit.hi or limit.lo not in (0, 1):
        return None
    positive, negative = TRUE, FALSE
    for factor in _factors(function, used_once):
        up, down = factor > 0, factor < 0
        positive, negative = (positive & up) | (negative & down), (positive & down) | (negative & up)
    return positive if limit.lo else ~negative


def _quotient_at_least(a: Expr, b: Expr, limit: Expr) -> Expr | None:
    """A quotient is rounded down above zero, and up below it."""
    if b.lo <= 0:
        return None
    if a.lo >= 0 or limit.lo > 0:
        return a >= limit * b
    return a > (limit - 1) * b if limit.hi <= 0 else None


def _factors(node: Expr, used_once: Collection[Expr]) -> list[Expr]:
    if node.op != "mul" or node not in used_once:
        return [node]
    return [factor for item in node.args for factor in _factors(item, used_once)]
