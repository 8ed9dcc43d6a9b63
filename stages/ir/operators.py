"""What an operator is, and the operators of logic and arithmetic. `stages.catalogue` adds the globals.

Readers, the type check, the schema and the reference table all come from these entries. The values
are in the evaluator, which the stages never call.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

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


class Operator(NamedTuple):
    name: str
    parameters: tuple[str, ...]
    kinds: tuple[Kind, ...]
    variadic: bool  # any number of its one kind, held directly as the node's arguments
    bounds: Callable[..., Bounds] | None  # None for a Boolean
    description: str
    bit: int  # its place in `Expr.contains`
    plain: bool  # every argument is a single expression
    operand_places: tuple[tuple[int, int], ...]  # the arguments that hold expressions, and how deep in arrays
    same_length: tuple[int, ...]  # the arguments that must be equally long
    check: Callable[..., object] | None  # raises `BadInput` for arguments that are wrong in another way


OPERATORS: dict[str, Operator] = {}

BOOL, INT, BOOLS, INTS, MATRIX, CONSTANT, CONSTANTS, ROWS, TRANSITIONS = Kind
_NESTING = {BOOL: 0, INT: 0, BOOLS: 1, INTS: 1, MATRIX: 2}


def define(
    name: str,
    description: str,
    bounds: Callable[..., Bounds] | None = None,
    *,
    same_length: tuple[str, ...] = (),
    check: Callable[..., object] | None = None,
    **takes: Kind,
) -> None:
    """`takes` has each parameter's kind, in order. A lone one called `each` stands for any number."""
    kinds = tuple(takes.values())
    OPERATORS[name] = Operator(
        name,
        tuple(takes),
        kinds,
        variadic="each" in takes,
        bounds=bounds,
        description=description,
        bit=16 << len(OPERATORS),  # the lowest four bits are named in `expr`
        plain=all(kind in (BOOL, INT) for kind in kinds),
        operand_places=tuple((place, _NESTING[kind]) for place, kind in enumerate(kinds) if kind in _NESTING),
        same_length=tuple(map(list(takes).index, same_length)),
        check=check,
    )


define("not", "true when `a` is false", a=BOOL)
define("and", "true when all are", each=BOOL)
define("or", "true when one is", each=BOOL)
define("implies", "true unless `a` holds and `b` does not", a=BOOL, b=BOOL)
define("iff", "true when both are true or both false", a=BOOL, b=BOOL)
define("xor", "true when an odd number are", each=BOOL)
define("eq", "`a == b`", a=INT, b=INT)
define("ne", "`a != b`", a=INT, b=INT)
define("lt", "`a < b`", a=INT, b=INT)
define("le", "`a <= b`", a=INT, b=INT)
define("gt", "`a > b`", a=INT, b=INT)
define("ge", "`a >= b`", a=INT, b=INT)
define("sum", "the sum", bounds.of_sum, each=INT)
define("sub", "`a - b`", lambda a, b: (a.lo - b.hi, a.hi - b.lo), a=INT, b=INT)
define("neg", "`-a`", lambda a: (-a.hi, -a.lo), a=INT)
define(
    "wsum",
    "the sum of weight × item",
    bounds.of_wsum,
    weights=CONSTANTS,
    X=INTS,
    same_length=("weights", "X"),
)
define("mul", "the product", bounds.of_mul, each=INT)
define("ite", "`a` if `c`, else `b`", bounds.of_ite, c=BOOL, a=INT, b=INT)
define("abs", "the absolute value", bounds.of_abs, a=INT)
define("min", "the least", lambda *xs: (min([x.lo for x in xs]), min([x.hi for x in xs])), each=INT)
define("max", "the greatest", lambda *xs: (max([x.lo for x in xs]), max([x.hi for x in xs])), each=INT)
define("div", "`a // b`, rounded toward zero; undefined when `b` is 0", bounds.of_div, a=INT, b=INT)
define("mod", "`a % b`, with the sign of `a`; undefined when `b` is 0", bounds.of_mod, a=INT, b=INT)
define("pow", "`a ** b`; undefined when `b` is negative", bounds.of_pow, a=INT, b=INT)
# Users write element(A, i, ...); the node holds A's items in row-major order, its shape and the indices.
define(
    "element", "`A[i, ...]`; undefined out of range", bounds.of_element, A=INTS, shape=CONSTANTS, indices=INTS
)
define("member", "`a` is among the values", a=INT, values=CONSTANTS)


def mask(*names: str) -> int:
    """The bits of these operators, to test against `Expr.contains`."""
    return sum({OPERATORS[name].bit for name in names})


LOGIC = frozenset({"not", "and", "or", "implies", "iff", "xor"})
COMPARISONS = frozenset({"eq", "ne", "lt", "le", "gt", "ge"})
SUMS = frozenset({"sum", "sub", "neg", "wsum"})
PARTIAL = frozenset({"div", "mod", "pow", "element"})
CORE = LOGIC | COMPARISONS | SUMS | {"member"}  # what `flatten` takes for every target
