"""Immutable, hash-consed expressions: equal structure means the same object.

`make` builds exactly what it is told, so a file read back gives the same nodes. The Python
operators and the functions in `algebra` simplify, and are for expressions that `safen` has seen.
`==` stays identity, which keeps nodes cheap as keys.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from operator import attrgetter, or_
from threading import Lock
from typing import Any, NamedTuple, cast
from weakref import WeakValueDictionary

import numpy as np

from stages.ir.arrays import SAFE, Array, integers, magnitude
from stages.ir.bounds import of_any, of_element
from stages.ir.domain import Domain
from stages.ir.operators import OPERATORS, PARTIAL, mask
from stages.ir.store import Store, clear_node_caches, node_cache

HAS_VARIABLE = 1
HAS_CHAINED_LOOKUP = 2  # one with a lookup in its index
HAS_RISK = 4  # a partial function that the bounds of its arguments do not keep defined
HAS_DECIDED = 8  # an operator whose operands' bounds fix its value, or leave one of them without effect
CONSTANT_LEAVES = ("const", "data")  # the second is a family's slot for constants


def others_than(*operators: str) -> int:
    """A node with none of these bits in `contains` has only those operators, and no chained lookup."""
    return ~(HAS_VARIABLE | HAS_RISK | HAS_DECIDED | mask(*operators))


class Expr:
    __slots__ = ("__weakref__", "args", "boolean", "contains", "depth", "hi", "lo", "op")

    op: str  # an operator's name, "var" or "const"
    args: tuple[Any, ...]  # as the operator's kinds say
    boolean: bool
    lo: int
    hi: int
    contains: int  # a bit for each operator in it, so that a walk can skip subtrees that it has no rule for
    depth: int

    def __repr__(self) -> str:
        if self.op == "const":
            return str(bool(self.lo)).lower() if self.boolean else str(self.lo)
        return f"{self.op}{self.args}" if self.depth < 8 else f"{self.op}(...)"

    def __add__(self, other: Expr | int) -> Expr:
        return total((self, as_expr(other)))

    def __sub__(self, other: Expr | int) -> Expr:
        return weighted((1, -1), (self, as_expr(other)))

    def __rsub__(self, other: int) -> Expr:
        return const(other) - self

    def __neg__(self) -> Expr:
        return weighted((-1,), (self,))

    def __mul__(self, other: Expr | int) -> Expr:
        return times(self, as_expr(other))

    def __le__(self, other: Expr | int) -> Expr:
        return le(self, as_expr(other))

    def __lt__(self, other: Expr | int) -> Expr:
        return lt(self, as_expr(other))

    def __ge__(self, other: Expr | int) -> Expr:
        return le(as_expr(other), self)

    def __gt__(self, other: Expr | int) -> Expr:
        return lt(as_expr(other), self)

    def __and__(self, other: Expr) -> Expr:
        return all_of((self, other))

    def __or__(self, other: Expr) -> Expr:
        return any_of((self, other))

    def __invert__(self) -> Expr:
        return negation(self)

    __radd__ = __add__
    __rmul__ = __mul__


class Var(Expr):
    """Get one from `Variables.node`, which keeps it unique."""

    __slots__ = ("domain", "number")

    def __init__(self, number: int, domain: Domain) -> None:
        self.op = "var"
        self.args = ()
        self.boolean = domain.boolean
        self.lo = domain.lo
        self.hi = domain.hi
        self.contains = HAS_VARIABLE
        self.depth = 0
        self.number = number
        self.domain = domain

    def __repr__(self) -> str:
        return f"${self.number}"


class ConstantArray(Sequence[Expr]):
    """The items of an `element` when all are integer constants. Equal ones are one object.

    Such data can run to millions of cells, so it has no nodes until they are asked for. Walks skip it.
    """

    numbers: Array

    @staticmethod
    def of(values: Sequence[int] | Array) -> ConstantArray:
        is_exact = isinstance(values, np.ndarray) and values.dtype == np.int64 and magnitude(values) < SAFE
        numbers = np.asarray(values) if is_exact else integers(list(values))
        key = tuple(numbers.tolist()) if numbers.dtype == object else numbers.tobytes()
        array = ConstantArray()
        array.numbers = np.frombuffer(key, dtype=np.int64) if isinstance(key, bytes) else numbers
        with _ARRAYS_LOCK:
            return _CONSTANT_ARRAYS.setdefault(key, array)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, place: Any) -> Any:
        return tuple(map(const, self.values[place])) if type(place) is slice else const(self.values[place])

    def __iter__(self) -> Iterator[Expr]:
        return map(const, self.values)

    def __repr__(self) -> str:
        return repr(tuple(self.values))

    @cached_property
    def values(self) -> list[int]:
        return cast(list[int], self.numbers.tolist())

    @cached_property
    def span(self) -> tuple[int, int]:
        return self.span_of(slice(None))

    def span_of(self, part: slice) -> tuple[int, int]:
        numbers = self.numbers[part]
        return numbers.item(numbers.argmin()), numbers.item(numbers.argmax())


class VariableArray(tuple[Expr, ...]):
    """The items of an `element` when they are no `ConstantArray`.

    Thousands of lookups may each reach a few of them. So it is hashed once, and a walk enters it once.
    """

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def has_only_leaves(self) -> bool:
        return not any(map(attrgetter("args"), self))

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        return integers([item.lo for item in self]), integers([item.hi for item in self])

    def span_of(self, part: slice) -> tuple[int, int]:
        lows, highs = self._ends[0][part], self._ends[1][part]
        return lows.item(lows.argmin()), highs.item(highs.argmax())


_CONSTANT_ARRAYS: WeakValueDictionary[Hashable, ConstantArray] = WeakValueDictionary()
_ARRAYS_LOCK = Lock()

Exprs = Sequence[Expr]

_CONSTANTS: Store[int, Expr] = Store()
_NODES: defaultdict[str, Store[tuple[Any, ...], Expr]] = defaultdict(Store)
_FEW_NODES = 20_000


def _constant(value: int, boolean: bool) -> Expr:
    node = Expr()
    node.op, node.args, node.boolean = "const", (), boolean
    node.lo = node.hi = value
    node.contains = node.depth = 0
    return node


TRUE = _constant(1, boolean=True)
FALSE = _constant(0, boolean=True)


def const(value: int) -> Expr:
    """The integer constant; its value is its `lo`."""
    node = _CONSTANTS.recent.get(value)
    if node is None:
        known = _CONSTANTS.retired.get(value) if _CONSTANTS.has_retired else None
        node = _CONSTANTS.recent.setdefault(value, known or _constant(int(value), boolean=False))
    return node


# Walks take a node with no arguments for a leaf. So an empty sum, say, is built as the constant 0.
_NEUTRAL = {"sum": const(0), "mul": const(1), "and": TRUE, "or": FALSE, "xor": FALSE}


_IS_DECIDED: dict[str, Callable[..., bool]] = {
    **dict.fromkeys(("eq", "ne"), lambda a, b: a.hi < b.lo or b.hi < a.lo or a.lo == a.hi == b.lo == b.hi),
    **dict.fromkeys(("le", "gt"), lambda a, b: a.hi <= b.lo or b.hi < a.lo),
    **dict.fromkeys(("lt", "ge"), lambda a, b: a.hi < b.lo or b.hi <= a.lo),
    "and": lambda *items: FALSE in items,
    "or": lambda *items: TRUE in items,
    "not": lambda a: a.lo == a.hi,
    "implies": lambda a, b: a is FALSE or b is TRUE,
    "ite": lambda condition, a, b: condition.lo == condition.hi,
    "wsum": lambda weights, items: 0 in weights,
}


def as_expr(value: Expr | int) -> Expr:
    return value if isinstance(value, Expr) else const(value)


def make(op: str, args: tuple[Any, ...]) -> Expr:
    """The node for well-formed arguments. `signature.call` is the form that checks them."""
    store = _NODES[op]
    node = store.recent.get(args)
    if node is None and store.has_retired:
        node = store.retired.get(args)
    if node is not None:
        return node
    if not args and op in _NEUTRAL:
        return _NEUTRAL[op]
    operator = OPERATORS[op]
    node = Expr()
    node.op = op
    node.args = args
    contains, depth = operator.bit, 0
    if op == "mul" and len(args) == 2 and (args[0].op in CONSTANT_LEAVES or args[1].op in CONSTANT_LEAVES):
        contains = OPERATORS["wsum"].bit  # it is linear, so no stage need look for a product here
    elif op == "element":
        return _lookup(node, *args)
    elif op in PARTIAL and (args[1].lo < 0 if op == "pow" else args[1].lo <= 0 <= args[1].hi):
        contains |= HAS_RISK
    for operand in args if operator.plain else operands(node, data=False):
        contains |= operand.contains
        if operand.depth > depth:
            depth = operand.depth
    node.depth = depth + 1
    if op in _IS_DECIDED and _IS_DECIDED[op](*args):
        contains |= HAS_DECIDED
    if operator.bounds is None:
        node.boolean, node.lo, node.hi = True, 0, 1
    else:
        node.lo, node.hi = operator.bounds(*args)
        if node.lo == node.hi:
            contains |= HAS_DECIDED
        node.boolean = op == "ite" and args[1].boolean and args[2].boolean
        if node.boolean:
            node.lo, node.hi = 0, 1
    node.contains = contains
    return store.recent.setdefault(args, node)


def _lookup(node: Expr, items: Exprs, shape: tuple[int, ...], indices: tuple[Expr, ...]) -> Expr:
    """The rest of `make` for an `element`. It takes no step for each item if their array was just seen."""
    items, contains, depth, node.boolean, span = _summary_of(items)
    node.args, bit = (items, shape, indices), OPERATORS["element"].bit
    for length, index in zip(shape, indices, strict=True):
        contains |= index.contains | (index.contains & bit and HAS_CHAINED_LOOKUP)
        contains |= HAS_RISK if index.lo < 0 or index.hi >= length else 0
        contains |= HAS_DECIDED if index.lo == index.hi else 0
        depth = max(depth, index.depth)
    node.contains, node.depth = contains | bit, depth + 1
    node.lo, node.hi = (0, 1) if node.boolean else of_element(items, shape, indices, span, items.span_of)
    return _NODES["element"].recent.setdefault(node.args, _NODES["element"].retired.get(node.args, node))


class _Summary(NamedTuple):
    items: ConstantArray | VariableArray  # as the node holds them
    contains: int
    depth: int
    boolean: bool
    span: tuple[int, int] | None


@node_cache(256)
def _summary_of(items: Exprs) -> _Summary:
    items = array_of(items)
    if type(items) is ConstantArray:
        return _Summary(items, 0, 0, not len(items), items.span if len(items) else None)
    contains = reduce(or_, set(map(attrgetter("contains"), items)))
    boolean = all(map(attrgetter("boolean"), items))
    return _Summary(items, contains, max(map(attrgetter("depth"), items)), boolean, of_any(items))


def is_truth(node: Expr) -> bool:
    """Whether it is a Boolean, or a 0/1 variable or a family's slot for such."""
    return node.boolean or (node.op in ("var", "integer") and node.lo == 0 and node.hi == 1)


def array_of(items: Exprs) -> ConstantArray | VariableArray:
    """The items as an `element` node holds them: as a `ConstantArray` if all are integer constants."""
    if type(items) is ConstantArray or type(items) is VariableArray:
        return items
    if any(map(attrgetter("contains"), items)) or any(map(attrgetter("boolean"), items)):
        return VariableArray(items)
    return ConstantArray.of(list(map(attrgetter("lo"), items)))


def are_leaves(items: Exprs) -> bool:
    if type(items) is VariableArray:
        return items.has_only_leaves
    return type(items) is ConstantArray or not any(map(attrgetter("args"), items))


def are_booleans(items: Exprs) -> bool:
    """For the items of an `element`."""
    return _summary_of(items).boolean


def operands(node: Expr, data: bool = True) -> Exprs:
    """The expressions directly under a node, in order; without `data`, none from a `ConstantArray`."""
    if not node.args or OPERATORS[node.op].plain:
        return node.args
    if not data and type(node.args[0]) is ConstantArray:
        return tuple(node.args[2])
    found: list[Expr] = []
    for place, nesting in OPERATORS[node.op].operand_places:
        if nesting == 1:
            found += node.args[place]
        elif nesting:
            for row in node.args[place]:
                found += row
        else:
            found.append(node.args[place])
    return found


def mapped_args(node: Expr, change: Callable[[Expr], Expr], leaves: bool = True) -> tuple[Any, ...]:
    """The node's arguments, with `change` applied to each operand but those of a `ConstantArray`.

    `leaves=False` promises that `change` leaves variables and constants as they are, so that an array
    of nothing else can be skipped.
    """
    operator = OPERATORS[node.op]
    if operator.plain:
        return tuple([change(operand) for operand in node.args])
    args = list(node.args)
    for place, nesting in operator.operand_places:
        if not nesting:
            args[place] = change(args[place])
        elif nesting == 2:
            args[place] = tuple([tuple([change(item) for item in row]) for row in args[place]])
        elif type(args[place]) is not ConstantArray and (leaves or not are_leaves(args[place])):
            args[place] = tuple([change(item) for item in args[place]])
    return tuple(args)


def release_unused_nodes() -> None:
    """Let go of the nodes that no model uses. A process that outlives its models calls this now and then."""
    stores: list[Store[Any, Expr]] = [_CONSTANTS, *_NODES.values()]
    if sum(len(store.recent) for store in stores) > _FEW_NODES:
        _NEGATIONS.clear()
        clear_node_caches()
        for store in stores:
            store.retire()


# The constructors behind Python's operators, and what they need.

_NEGATIONS: dict[Expr, Expr] = {}


def truth(holds: bool) -> Expr:
    return TRUE if holds else FALSE


def _junction(op: str, items: Iterable[Expr], neutral: Expr, deciding: Expr) -> Expr:
    kept = dict.fromkeys(items)
    if deciding in kept:
        return deciding
    kept.pop(neutral, None)
    if len(kept) > 1:
        return make(op, tuple(kept))
    return next(iter(kept), neutral)


def all_of(items: Iterable[Expr]) -> Expr:
    return _junction("and", items, TRUE, FALSE)


def any_of(items: Iterable[Expr]) -> Expr:
    return _junction("or", items, FALSE, TRUE)


def xor(items: Iterable[Expr]) -> Expr:
    odd: dict[Expr, None] = {}
    for item in items:
        if item in odd:
            del odd[item]
        elif item is not FALSE:
            odd[item] = None
    kept = [item for item in odd if item is not TRUE]
    if not kept:
        return truth(TRUE in odd)
    if TRUE in odd:
        kept[0] = negation(kept[0])
    return kept[0] if len(kept) == 1 else make("xor", tuple(kept))


def ite(condition: Expr, a: Expr, b: Expr) -> Expr:
    if condition.op == "const" or a is b:
        return b if condition is FALSE else a
    return make("ite", (condition, a, b))


def le(a: Expr, b: Expr) -> Expr:
    if a.hi <= b.lo or a is b:
        return TRUE
    return FALSE if a.lo > b.hi else make("le", (a, b))


def lt(a: Expr, b: Expr) -> Expr:
    if a.lo >= b.hi or a is b:
        return FALSE
    return TRUE if a.hi < b.lo else make("lt", (a, b))


def total(items: Iterable[Expr]) -> Expr:
    kept, constant = [], 0
    for item in items:
        if item.lo == item.hi:
            constant += item.lo
        else:
            kept.append(item)
    if constant or not kept:
        kept.append(const(constant))
    return kept[0] if len(kept) == 1 else make("sum", tuple(kept))


def weighted(weights: Iterable[int], items: Iterable[Expr], constant: int = 0) -> Expr:
    factors, kept = [], []
    for weight, item in zip(weights, items, strict=True):
        if item.lo == item.hi:
            constant += weight * item.lo
        elif weight:
            factors.append(weight)
            kept.append(item)
    if factors.count(1) == len(factors):
        return total((*kept, const(constant)))
    if constant:
        factors.append(1)
        kept.append(const(constant))
    return make("wsum", (tuple(factors), tuple(kept)))


def times(a: Expr, b: Expr) -> Expr:
    if a.lo == a.hi:
        return weighted((a.lo,), (b,))
    return weighted((b.lo,), (a,)) if b.lo == b.hi else make("mul", (a, b))


def negation(a: Expr) -> Expr:
    """The opposite of `a`, with the `not` pushed to the leaves."""
    opposite = _NEGATIONS.get(a)
    if opposite is None:
        rule = _OPPOSITES.get(a.op)
        opposite = _NEGATIONS[a] = rule(a) if rule else make("not", (a,))
    return opposite


@node_cache(256)
def _negations(items: Exprs) -> Exprs:
    return array_of(tuple(map(negation, items)))


_OPPOSITES: dict[str, Callable[[Expr], Expr]] = {
    "const": lambda a: truth(a is FALSE),
    "not": lambda a: a.args[0],
    "and": lambda a: any_of([negation(item) for item in a.args]),
    "or": lambda a: all_of([negation(item) for item in a.args]),
    "implies": lambda a: all_of((a.args[0], negation(a.args[1]))),
    "iff": lambda a: make("xor", a.args),
    "xor": lambda a: make("iff", a.args) if len(a.args) == 2 else xor((*a.args, TRUE)),
    "ite": lambda a: ite(a.args[0], negation(a.args[1]), negation(a.args[2])),
    "element": lambda a: make("element", (_negations(a.args[0]), *a.args[1:])),
    "eq": lambda a: make("ne", a.args),
    "ne": lambda a: make("eq", a.args),
    "lt": lambda a: make("le", a.args[::-1]),
    "le": lambda a: make("lt", a.args[::-1]),
    "gt": lambda a: make("le", a.args),
    "ge": lambda a: make("lt", a.args),
    "table": lambda a: make("negative_table", a.args),
    "negative_table": lambda a: make("table", a.args),
}
