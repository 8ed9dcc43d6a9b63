"""A limit, at top level, that leaves a sum of conditions only its least or its greatest value.

    2 * (x == y) + abs(z - w) <= 0    becomes    x != y;  z == w

Array expressions often count what is broken and ask for none. The parts then need no variables, and the
rules for plain constraints see them.
"""

from collections.abc import Iterator

from stages.columns.gathering import add_family
from stages.ir.algebra import all_of, any_of, eq, negation, simplified
from stages.ir.expr import CONSTANT_LEAVES, FALSE, TRUE, Expr, const
from stages.ir.families import Family
from stages.ir.linear_form import MAY_BE_LINEAR, NOT_SUMS, ROW_FORMS, summands
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, EQUAL
from stages.nested.rewrite import conjuncts
from stages.tuning import Tuning

_WITH_ZEROS = ("mul", "abs")  # each is 0 if and only if an operand is


def split_tight_limits(model: Model, tuning: Tuning) -> bool:
    """Returns whether there were any."""
    shapes = [node.template if type(node) is Family else node for node in model.constraints]
    tests = [node for node in shapes if node.depth > 1 and node.op in ROW_FORMS]
    splits = {test: split for test in tests if (split := _split(test))}
    if not splits:
        return False
    for (node, origin), shape in zip(model.take_constraints(), shapes, strict=True):
        if shape not in splits:
            model.require(node, origin)
            continue
        for part in [part for part in conjuncts(splits[shape]) if part is not TRUE]:
            if type(node) is Family:
                add_family(model, node.with_template(part), tuning)
            else:
                model.require(part, origin)
    return True


def _split(test: Expr) -> Expr | None:
    side = int(test.args[0].op in CONSTANT_LEAVES)
    value, limit = test.args[side], test.args[1 - side]
    if limit.op not in CONSTANT_LEAVES or not value.contains & NOT_SUMS:
        return None

    def allows(number: int) -> Expr:
        return simplified(test.op, (limit, const(number)) if side else (const(number), limit))

    if value.boolean:
        return all_of([negation(value) | allows(1), value | allows(0)])
    swapped, relation, _ = ROW_FORMS[test.op]
    if value.op not in MAY_BE_LINEAR or relation not in (EQUAL, AT_MOST) or limit.lo < limit.hi:
        return None
    greatest = limit.lo == value.hi if relation == EQUAL else side != swapped
    end, step = (value.hi, -1) if greatest else (value.lo, 1)
    if allows(end) is not TRUE or allows(end + step) is not FALSE:
        return None
    return all_of(list(_at_its_end(value, greatest)))


def _at_its_end(total: Expr, greatest: bool) -> Iterator[Expr]:
    """Conditions that together give it the value of its upper or of its lower bound."""
    waiting, seen = [(total, greatest)], set()
    while waiting:
        node, up = wanted = waiting.pop()
        if wanted in seen or node.lo == node.hi:
            continue
        seen.add(wanted)
        end = node.hi if up else node.lo
        if node.boolean:
            yield node if up else negation(node)
        elif node.op in MAY_BE_LINEAR and (parts := summands(node)):
            terms = [(item, up == (weight > 0)) for weight, item in zip(*parts, strict=True) if weight]
            waiting += reversed(terms)
        elif node.op == "mul" and up and all(factor.lo >= 0 for factor in node.args):
            waiting += [(factor, up) for factor in node.args]
        elif end == 0 and node.op in _WITH_ZEROS:
            yield _is_zero(node)
        else:
            yield node >= end if up else node <= end


def _is_zero(node: Expr) -> Expr:
    waiting, factors = [node], {node: None}
    while waiting:
        if (node := waiting.pop()).op in _WITH_ZEROS:
            waiting += [item for item in node.args if item not in factors]
            factors |= dict.fromkeys(node.args)
    return any_of([negation(x) if x.boolean else eq(x, 0) for x in factors if x.op not in _WITH_ZEROS])
