"""Going through all that is under some expressions, with no recursion."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import chain, repeat

from stages.ir.expr import CONSTANT_LEAVES, HAS_VARIABLE, Expr, Var, operands
from stages.ir.operators import mask


def nodes_under(roots: Iterable[Expr], containing: int = -1) -> list[Expr]:
    """Each node once, operands first, leaving out those that contain none of the given bits."""
    seen: set[Expr] = set()
    order: list[Expr] = []
    path: list[Expr] = []
    stack = [iter(roots)]
    while stack:
        for node in stack[-1]:
            if node not in seen and (node.contains & containing or containing == -1):
                seen.add(node)
                if node.args:
                    path.append(node)
                    stack.append(iter(operands(node, data=containing == -1)))
                    break
                order.append(node)
        else:
            stack.pop()
            if path:
                order.append(path.pop())
    return order


def variables_under(roots: Iterable[Expr]) -> list[Var]:
    """In the order of `nodes_under`. The operands of a node that has only leaves take no step in Python."""
    seen: dict[Expr, None] = {}
    stack = [iter(roots)]
    while stack:
        for node in stack[-1]:
            if node not in seen and node.contains & HAS_VARIABLE:
                seen[node] = None
                if node.depth > 1:
                    stack.append(iter(operands(node, data=False)))
                    break
                if node.depth:
                    seen.update(dict.fromkeys(operands(node, data=False)))
        else:
            stack.pop()
    return [node for node in seen if type(node) is Var]


def numbers_under(roots: Iterable[Expr]) -> list[int]:
    """Those of the variables, in no order. Going a level at a time is quicker than `variables_under`."""
    seen: set[Expr] = set()
    level = set(roots)
    while level:
        seen |= level
        inner = [node for node in level if node.depth and node.contains & HAS_VARIABLE]
        level = set(chain.from_iterable(map(operands, inner, repeat(False)))) - seen
    return [node.number for node in seen if type(node) is Var]


def users_of(roots: Iterable[Expr], operators: Collection[str]) -> dict[Expr, list[Expr]]:
    """For each node with one of these operators, the nodes right above it, as often as they have it."""
    users: defaultdict[Expr, list[Expr]] = defaultdict(list)
    for node in nodes_under(roots, mask(*operators)):
        for operand in operands(node, data=False):
            if operand.op in operators:
                users[operand].append(node)
    return users


def has_two_variables(node: Expr) -> bool:
    """Or two slots for variables. Most nodes show a third after a few steps."""
    seen: set[Expr] = set()
    waiting, found = [node], 0
    while waiting and found < 3:
        if (part := waiting.pop()) not in seen:
            seen.add(part)
            waiting += operands(part, data=False)
            found += not part.args and part.op not in CONSTANT_LEAVES
    return found == 2
