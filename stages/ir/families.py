"""Many constraints of one shape, held as a template and a column of arguments for each of its slots.

    for i in range(3): start[i] + length[i] <= end      template   A + B <= C
                                                         A, a variable   2  3  4
                                                         B, data         5  1  7
                                                         C, a variable   5  5  5

A slot has bounds that hold for every member. So whatever simplifies the template by its bounds is right
for them all, and code that only looks at operators works on a template as it does on any expression.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from stages.ir.algebra import simplified, truth
from stages.ir.arrays import Array, classes_of, columns_at
from stages.ir.expr import FALSE, HAS_VARIABLE, TRUE, Expr, Var, const, make, mapped_args, operands
from stages.ir.operators import OPERATORS
from stages.ir.variables import ALWAYS, NEVER, Variables
from stages.ir.walks import nodes_under

# What a slot's column holds. These are also the slots' `op`.
DATA = "data"  # integer constants
INTEGER = "integer"  # the numbers of variables
LITERAL = "literal"  # the numbers of Boolean variables, negative for `not`; or ALWAYS or NEVER


# The kinds of leaf that cannot share a slot, and the slot for each. A 0/1 integer is a kind of its own, since
# `flatten` turns comparisons of those into logic.
CONSTANT_LEAF, INTEGER_LEAF, BINARY_LEAF, BOOLEAN_LEAF = range(4)
SLOT_FOR = (DATA, INTEGER, INTEGER, LITERAL)


def kind_of_variable(x: Var) -> int:
    return BOOLEAN_LEAF if x.boolean else BINARY_LEAF if x.domain.binary else INTEGER_LEAF


class Slot(Expr):
    """A parameter of a template. Its `op` says what its column holds, and its bounds cover every member."""

    __slots__ = ()

    def __init__(self, kind: str, lo: int, hi: int) -> None:
        self.op, self.args, self.boolean = kind, (), kind == LITERAL
        self.lo, self.hi = lo, hi
        self.contains, self.depth = HAS_VARIABLE, 0


class Family(Expr):
    """The conjunction of its members. It stands only at top level, among a model's constraints.

    `columns` has a line for each of the `slots`, and `origins` an entry for each member. To a walk it is
    a leaf, so code that needs every constraint as a node calls `Model.with_members` first.
    """

    __slots__ = ("columns", "origins", "slots", "template")

    def __init__(self, template: Expr, slots: Sequence[Slot], columns: Array, origins: Array) -> None:
        self.op, self.args, self.boolean, self.lo, self.hi = "family", (), True, 0, 1
        self.contains, self.depth = template.contains, 0
        self.template, self.slots, self.columns, self.origins = template, slots, columns, origins

    @staticmethod
    def of(template: Expr, leaves: Sequence[Expr], columns: Array, origins: Array) -> Family:
        """A family whose template was built over `leaves`, which `leaves_for` gave for these columns.

        The columns that the template does not use are dropped.
        """
        place_of = {leaf: place for place, leaf in enumerate(leaves)}
        slots = slots_under(template)
        return Family(template, slots, columns[[place_of[slot] for slot in slots]], origins.astype(np.int32))

    @property
    def size(self) -> int:
        return len(self.origins)

    def only(self, members: Array) -> Family:
        """Those that a mask picks, or those at the given places."""
        return Family(self.template, self.slots, columns_at(self.columns, members), self.origins[members])

    def with_template(self, template: Expr) -> Family:
        """Another constraint over the same slots, or over some of them."""
        return Family.of(template, self.slots, self.columns, self.origins)

    def lines_of(self, *kinds: str) -> list[int]:
        """The places, among `slots` and so in `columns`, of the slots of these kinds."""
        return [place for place, slot in enumerate(self.slots) if slot.op in kinds]

    def variable_numbers(self) -> Array:
        """A line for each slot that is not data. A constant literal shows as number 1."""
        numbers: Array = np.abs(self.columns[self.lines_of(INTEGER, LITERAL)])
        return numbers

    def refitted(self, variables: Variables, simplify: bool = False) -> Family:
        """The same family, with the bounds of its slots taken anew from these variables' domains.

        A variable that stands in the template itself gets a slot too.
        """
        own = [node for node in nodes_under([self.template], HAS_VARIABLE) if isinstance(node, Var)]
        kinds = [*(slot.op for slot in self.slots), *(LITERAL if x.boolean else INTEGER for x in own)]
        shared = np.array([x.number for x in own], dtype=np.int64)[:, None].repeat(self.size, axis=1)
        columns = np.concatenate((self.columns, shared)) if own else self.columns
        leaves = leaves_for(kinds, columns, variables)
        build = simplified if simplify and (TRUE in leaves or FALSE in leaves) else make
        template = instantiated(self.template, dict(zip((*self.slots, *own), leaves, strict=True)), build)
        return Family.of(template, leaves, columns, self.origins)

    def members(self, variables: Variables, simplify: bool = False) -> Sequence[Expr]:
        """Each member as an expression. Simplifying them is right only after `safen`."""
        known: dict[Expr, Sequence[Expr]] = {
            slot: _leaves(slot.op, column, variables, simplify)
            for slot, column in zip(self.slots, self.columns.tolist(), strict=True)
        }
        build = simplified if simplify else make
        for node in nodes_under([self.template], HAS_VARIABLE):
            if any(operand in known for operand in operands(node, data=False)):
                known[node] = list(map(partial(build, node.op), _arguments_of(node, known, self.size)))
        return known.get(self.template) or [self.template] * self.size


def slots_under(template: Expr) -> list[Slot]:
    return [node for node in nodes_under([template], HAS_VARIABLE) if isinstance(node, Slot)]


def leaves_for(kinds: Sequence[str], columns: Array, variables: Variables) -> list[Expr]:
    """What stands for each line of `columns` in a template.

    That is a slot, which equal lines share, or a constant if all the members have the same one there.
    """
    if not len(kinds):
        return []
    lo, hi = columns.min(axis=1).tolist(), columns.max(axis=1).tolist()
    integers = [place for place, kind in enumerate(kinds) if kind == INTEGER]
    if integers:
        domains = variables.table()
        found = domains.kinds.take(columns[integers])
        ends = domains.lo.take(found).min(axis=1).tolist(), domains.hi.take(found).max(axis=1).tolist()
        for place, least, greatest in zip(integers, *ends, strict=True):
            lo[place], hi[place] = least, greatest
    made: dict[tuple[str, int], Expr] = {}
    leaves = []
    for kind, line, least, greatest in zip(kinds, classes_of(columns)[0].tolist(), lo, hi, strict=True):
        if (kind, line) not in made:
            made[kind, line] = _leaf(kind, least, greatest)
        leaves.append(made[kind, line])
    return leaves


def _leaf(kind: str, lo: int, hi: int) -> Expr:
    if kind == LITERAL:
        return truth(lo == ALWAYS) if lo == hi and lo in (ALWAYS, NEVER) else Slot(kind, 0, 1)
    return const(lo) if kind == DATA and lo == hi else Slot(kind, lo, hi)


def instantiated(
    template: Expr, leaves: dict[Expr, Expr], build: Callable[[str, tuple[Any, ...]], Expr] = make
) -> Expr:
    """The template with these nodes replaced."""
    return _instance(leaves.copy(), build, template)


def _instance(known: dict[Expr, Expr], build: Callable[[str, tuple[Any, ...]], Expr], node: Expr) -> Expr:
    if node in known or not (node.args and node.contains & HAS_VARIABLE):
        return known.get(node, node)
    known[node] = build(node.op, mapped_args(node, lambda operand: _instance(known, build, operand)))
    return known[node]


def _leaves(kind: str, column: list[int], variables: Variables, simplify: bool) -> Sequence[Expr]:
    def literal(number: int) -> Expr:
        if number > ALWAYS:
            return variables.node(number)
        return make("not", (variables.node(-number),)) if number < NEVER else truth(number == ALWAYS)

    if kind != INTEGER:
        return list(map(const if kind == DATA else literal, column))
    nodes = variables.nodes(column)
    return [const(x.lo) if x.lo == x.hi else x for x in nodes] if simplify else nodes


def _arguments_of(node: Expr, known: dict[Expr, Sequence[Expr]], count: int) -> zip[tuple[Any, ...]]:
    """The node's arguments for each member."""

    def each(part: Any, nesting: int) -> Any:
        if not nesting:
            return known.get(part) or repeat(part, count)
        if not part or (nesting == 1 and known.keys().isdisjoint(part)):
            return repeat(part, count)
        return zip(*[each(item, nesting - 1) for item in part], strict=True)

    operator = OPERATORS[node.op]
    nestings = dict.fromkeys(range(len(node.args)), 0) if operator.plain else dict(operator.operand_places)
    parts = [
        each(part, nestings[k]) if k in nestings else repeat(part, count) for k, part in enumerate(node.args)
    ]
    return zip(*parts, strict=True)
