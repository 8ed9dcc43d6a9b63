"""Going through all that is under some expressions, with no recursion."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from itertools import chain, compress
from operator import not_

from stages.ir.expr import CONSTANT_LEAVES, HAS_VARIABLE, Expr, Exprs, Var, VariableArray, operands
from stages.ir.operators import mask


def _unless_met(lookup: Expr, met: set[Exprs], data: bool = False) -> Exprs:
    """The operands of an `element`, without items that an earlier lookup had. Its own join `met`."""
    items, _, indices = lookup.args
    if data or type(items) is VariableArray:
        if items in met:
            return tuple(indices)
        met.add(items)
    return operands(lookup, data)


def nodes_under(roots: Iterable[Expr], containing: int = -1) -> list[Expr]:
    """Each node once, operands first, leaving out those that contain none of the given bits."""
    seen: set[Expr] = set()
    order: list[Expr] = []
    path: list[Expr] = []
    arrays: set[Exprs] = set()
    data = containing == -1
    stack, lowest = [iter(roots)], 0 if containing & HAS_VARIABLE else 1  # a leaf has no operator's bit
    while stack:
        for node in stack[-1]:
            if node not in seen and (node.contains & containing or data):
                seen.add(node)
                if node.depth > lowest:
                    path.append(node)
                    is_lookup = node.op == "element"
                    stack.append(iter(_unless_met(node, arrays, data) if is_lookup else operands(node, data)))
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
    arrays: set[Exprs] = set()
    stack = [iter(roots)]
    while stack:
        for node in stack[-1]:
            if node not in seen and node.contains & HAS_VARIABLE:
                seen[node] = None
                if node.depth:
                    below = _unless_met(node, arrays) if node.op == "element" else operands(node, data=False)
                    if node.depth > 1:
                        stack.append(iter(below))
                        break
                    seen.update(dict.fromkeys(below))
        else:
            stack.pop()
    return [node for node in seen if type(node) is Var]


def _levels(roots: Iterable[Expr]) -> Iterator[tuple[set[Expr], list[Expr], list[Exprs]]]:
    """Each node once, from the top: a level, its operators that have a variable, and the operands of each.

    This is in no order, and quicker than a walk that keeps one. Only two lookups list the items of one array.
    """
    seen: set[Expr] = set()
    listed: Counter[Exprs] = Counter()

    def below_lookup(lookup: Expr) -> Exprs:
        items, _, indices = lookup.args
        listed[items] += 1
        return tuple(indices) if listed[items] > 2 else operands(lookup, data=False)

    level = set(roots)
    while level:
        seen |= level
        inner = [node for node in level if node.depth and node.contains & HAS_VARIABLE]
        below = [below_lookup(node) if node.op == "element" else operands(node, False) for node in inner]
        yield level, inner, below
        level = set(chain.from_iterable(below)) - seen


def numbers_under(roots: Iterable[Expr]) -> list[int]:
    """Those of the variables, in no order."""
    return [node.number for level, _, _ in _levels(roots) for node in level if type(node) is Var]


def users_among(roots: Iterable[Expr], wanted: Collection[Expr]) -> dict[Expr, list[Expr]]:
    """For each wanted node, which has a variable: the nodes right above it, as often as they have it.

    They are in no order. Of the lookups into one array, two stand for all.
    """
    users: dict[Expr, list[Expr]] = {node: [] for node in wanted}
    has_none = set(users).isdisjoint
    for _, inner, below in _levels(roots if users else ()):
        for node, parts in compress(zip(inner, below, strict=True), map(not_, map(has_none, below))):
            for part in filter(users.__contains__, parts):
                users[part].append(node)
    return users


def users_of(roots: Iterable[Expr], operators: Collection[str]) -> dict[Expr, list[Expr]]:
    """For each node with one of these operators, the nodes right above it, as often as they have it."""
    users: defaultdict[Expr, list[Expr]] = defaultdict(list)
    wanted_among = cache(lambda items: [item for item in items if item.op in operators])
    for node in nodes_under(roots, mask(*operators)):
        if node.depth > 1:
            if type(node.args[0]) is VariableArray:
                below: Exprs = (*wanted_among(node.args[0]), *node.args[2])
            else:
                below = operands(node, data=False)
            for operand in below:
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
