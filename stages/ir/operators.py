"""Every operator's name, signature, bounds and description.

Readers, the type check, the schema and the reference table all come from here. The values are
in the evaluator, which the stages never call.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from stages.ir import bounds
from stages.ir.bounds import Bounds


class Kind(Enum):
    """What an argument is, and after the colon how a node holds it."""

    BOOL = "a Boolean"  # Expr
    INT = "an integer expression"  # Expr
    BOOLS = "an array of Booleans"  # tuple of Expr
    INTS = "an array"  # tuple of Expr
    MATRIX = "an array of arrays"  # tuple of tuples of Expr
    CONSTANT = "a constant"  # int
    CONSTANTS = "an array of constants"  # tuple of int
    ROWS = "an array of rows of constants"  # Table
    TRANSITIONS = "an array of [state, value, state]"  # Table


@dataclass(frozen=True, slots=True)
class Operator:
    name: str
    parameters: tuple[str, ...]
    kinds: tuple[Kind, ...]
    variadic: bool  # any number of its one kind, held directly as the node's arguments
    bounds: Callable[..., Bounds] | None  # None for a Boolean
    description: str
    bit: int  # its place in `Expr.contains`
    plain: bool  # every argument is a single expression
    operand_places: tuple[tuple[int, int], ...]  # the arguments that hold expressions, and how deep in arrays


OPERATORS: dict[str, Operator] = {}

_B, _I, _BS, _IS, _M, _C, _CS, _ROWS, _ARCS = Kind
_NESTING = {_B: 0, _I: 0, _BS: 1, _IS: 1, _M: 2}


def _define(name: str, description: str, limits: Callable[..., Bounds] | None = None, **takes: Kind) -> None:
    kinds = tuple(takes.values())
    plain = all(kind in (_B, _I) for kind in kinds)
    bit = 2 << len(OPERATORS)  # the lowest bit is for variables
    places = tuple((place, _NESTING[kind]) for place, kind in enumerate(kinds) if kind in _NESTING)
    variadic = "each" in takes
    OPERATORS[name] = Operator(name, tuple(takes), kinds, variadic, limits, description, bit, plain, places)


def _count_of(items: tuple[object, ...], _: object) -> Bounds:
    return 0, len(items)


def _index_of(items: tuple[object, ...]) -> Bounds:
    return 0, len(items) - 1


_define("not", "true when `a` is false", a=_B)
_define("and", "true when all are", each=_B)
_define("or", "true when one is", each=_B)
_define("implies", "true unless `a` holds and `b` does not", a=_B, b=_B)
_define("iff", "true when both are true or both false", a=_B, b=_B)
_define("xor", "true when an odd number are", each=_B)
_define("eq", "`a == b`", a=_I, b=_I)
_define("ne", "`a != b`", a=_I, b=_I)
_define("lt", "`a < b`", a=_I, b=_I)
_define("le", "`a <= b`", a=_I, b=_I)
_define("gt", "`a > b`", a=_I, b=_I)
_define("ge", "`a >= b`", a=_I, b=_I)
_define("sum", "the sum", bounds.of_sum, each=_I)
_define("sub", "`a - b`", lambda a, b: (a.lo - b.hi, a.hi - b.lo), a=_I, b=_I)
_define("neg", "`-a`", lambda a: (-a.hi, -a.lo), a=_I)
_define("wsum", "the sum of weight × item", bounds.of_wsum, weights=_CS, X=_IS)
_define("mul", "the product", bounds.of_mul, each=_I)
_define("ite", "`a` if `c`, else `b`", bounds.of_ite, c=_B, a=_I, b=_I)
_define("abs", "the absolute value", bounds.of_abs, a=_I)
_define("min", "the least", lambda *xs: (min([x.lo for x in xs]), min([x.hi for x in xs])), each=_I)
_define("max", "the greatest", lambda *xs: (max([x.lo for x in xs]), max([x.hi for x in xs])), each=_I)
_define("div", "`a // b`, rounded toward zero; undefined when `b` is 0", bounds.of_div, a=_I, b=_I)
_define("mod", "`a % b`, with the sign of `a`; undefined when `b` is 0", bounds.of_mod, a=_I, b=_I)
_define("pow", "`a ** b`; undefined when `b` is negative", bounds.of_pow, a=_I, b=_I)
# Users write element(A, i, ...); the node holds A's items in row-major order, its shape and the indices.
_define("element", "`A[i, ...]`; undefined out of range", bounds.of_element, A=_IS, shape=_CS, indices=_IS)
_define("member", "`a` is among the values", a=_I, values=_CS)
_define("count", "how many items equal `v`", _count_of, X=_IS, v=_I)
_define("among", "how many items are among the values", _count_of, X=_IS, values=_CS)
_define("nvalue", "how many different values the items take", bounds.of_nvalue, X=_IS)
_define("nvalue_except", "how many different values, leaving out `values`", _count_of, X=_IS, values=_CS)
_define("argmin", "the first index of the least item", _index_of, X=_IS)
_define("argmax", "the first index of the greatest item", _index_of, X=_IS)
_define("alldifferent", "no two items are equal", X=_IS)
_define("alldifferent_except", "no two items are equal, unless among `values`", X=_IS, values=_CS)
_define("allequal", "all items are equal", X=_IS)
_define("allequal_except", "all items are equal, leaving out those among `values`", X=_IS, values=_CS)
_define("table", 'X matches some row; `"*"` matches anything', X=_IS, rows=_ROWS)
_define("negative_table", "X matches no row", X=_IS, rows=_ROWS)
_define("regular", "the automaton accepts the word X", X=_IS, transitions=_ARCS, start=_C, accepting=_CS)
_define("mdd", "X labels a path from the root to the terminal", X=_IS, transitions=_ARCS)
_define("circuit", "`X[i]` follows `i` in one cycle through all nodes, at least 2", X=_IS)
_define("subcircuit", "a permutation whose nodes with `X[i] != i` form one cycle, or none", X=_IS)
_define("inverse", "permutations with `X[i] == j` just when `Y[j] == i`", X=_IS, Y=_IS)
_define("gcc", "`values[k]` occurs `counts[k]` times", X=_IS, values=_CS, counts=_IS)
_define("gcc_closed", "`gcc`, and X takes no other value", X=_IS, values=_CS, counts=_IS)
_define("increasing", "no item is less than the one before", X=_IS)
_define("decreasing", "no item is greater than the one before", X=_IS)
_define("strictly_increasing", "each item is greater than the one before", X=_IS)
_define("strictly_decreasing", "each item is less than the one before", X=_IS)
_define("lex_less", "X comes before Y in lexicographic order", X=_IS, Y=_IS)
_define("lex_less_eq", "X comes before Y, or equals it", X=_IS, Y=_IS)
_define("lex_chain_less", "each row comes before the next", rows=_M)
_define("lex_chain_less_eq", "each row comes before the next, or equals it", rows=_M)
_define("precedence", "each value first occurs after the one before it has", X=_IS, values=_CS)

_TASKS = {"start": _IS, "duration": _IS}
_RESOURCE = {**_TASKS, "demand": _IS, "capacity": _I}
_define("cumulative", "the demands of running tasks never exceed the capacity", None, **_RESOURCE)
_define("cumulative_optional", "`cumulative` over the tasks that are present", None, **_RESOURCE, present=_BS)
_define("no_overlap", "no two tasks run at once; one of length 0 may sit anywhere", None, **_TASKS)
_define("no_overlap_optional", "`no_overlap` over the tasks that are present", None, **_TASKS, present=_BS)
_define("no_overlap_2d", "any two boxes are apart on some axis", x=_IS, y=_IS, width=_IS, height=_IS)
_define("reservoir", "after each event the level is in `low..high`", time=_IS, change=_IS, low=_I, high=_I)
_define("bin_packing", "`load[b]` is the sum of the sizes put in bin `b`", bin=_IS, size=_CS, load=_IS)


def mask(*names: str) -> int:
    """The bits of these operators, to test against `Expr.contains`."""
    return sum({OPERATORS[name].bit for name in names})


LOGIC = frozenset({"not", "and", "or", "implies", "iff", "xor"})
COMPARISONS = frozenset({"eq", "ne", "lt", "le", "gt", "ge"})
SUMS = frozenset({"sum", "sub", "neg", "wsum"})
PARTIAL = frozenset({"div", "mod", "pow", "element"})
CORE = LOGIC | COMPARISONS | SUMS | {"member"}  # what `flatten` takes for every target
