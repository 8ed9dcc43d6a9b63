"""What FlatZinc's standard predicates mean.

A predicate's parameters are letters: `i` an integer, `b` a Boolean, `c` a constant, `s` a constant
set, and in capitals an array of those. `=` before one marks the result of a function.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from formats.reading.nodes import all_of, any_of, equals, shifted
from stages.ir.algebra import simplified
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.ir.expr import FALSE, HAS_VARIABLE, TRUE, Expr, Exprs, Var, const, make
from stages.ir.operators import COMPARISONS
from stages.nested.partial import PARTIAL_BITS

_LISTED = 1 << 12  # a set with holes is listed value by value up to this size
_NOT_CONSTANT = HAS_VARIABLE | PARTIAL_BITS
EQUATIONS = ("int_eq", "int_lin_eq", "bool_lin_eq")  # they can be solved for a variable


class Predicate(NamedTuple):
    parameters: str  # without the `=`
    result: int | None  # the place of a function's result
    build: Callable[..., Expr]  # from the other arguments: the function's value, or the constraint
    # Logic or a linear comparison: its node has one shape for all arguments, and a result is a Boolean.
    is_uniform: bool = False


PREDICATES: dict[tuple[str, int], Predicate] = {}  # by name and number of arguments


def define(names: str, parameters: str, build: Callable[..., Expr], is_uniform: bool = False) -> None:
    letters = parameters.replace("=", "")
    result = parameters.index("=") if "=" in parameters else None
    for name in names.split():
        PREDICATES[name, len(letters)] = Predicate(letters, result, build, is_uniform)


uniform = partial(define, is_uniform=True)


def applying(op: str) -> Callable[..., Expr]:
    return lambda *args: make(op, args)


def within(item: Expr, values: Domain) -> Expr:
    """The item is in the set. Sides that its bounds settle are left out, so it must be defined."""
    values = values.within(item.lo, item.hi)
    if values.has_holes and values.size <= _LISTED:
        return make("member", (item, tuple(values)))
    return any_of([_between(item, lo, hi) for lo, hi in values.ranges])


def _between(item: Expr, lo: int, hi: int) -> Expr:
    if lo == hi and item.lo < item.hi:
        return equals(item, lo)
    sides = [make("ge", (item, const(lo)))] if item.lo < lo else []
    return all_of([*sides, make("le", (item, const(hi)))] if hi < item.hi else sides)


def is_total(node: Expr) -> bool:
    """Whether a function's value is defined wherever its arguments are."""
    if node.op == "element":
        return all(i.lo >= 0 and i.hi < size for size, i in zip(node.args[1], node.args[2], strict=True))
    if node.op in ("div", "mod"):
        divisor = node.args[1]
        return 0 not in divisor.domain if type(divisor) is Var else not divisor.lo <= 0 <= divisor.hi
    return node.op != "ite" or node.args[2].op != "div" or is_total(node.args[2])


def folded(value: Expr) -> Expr:
    """A comparison of variables that turned out to be constants is a constant."""
    if value.contains & _NOT_CONSTANT or value.op not in COMPARISONS:
        return value
    return simplified(value.op, value.args)


def equal(value: Expr, result: Expr) -> Expr:
    """False where the value is undefined."""
    if not (value.boolean and result.boolean):
        same = make("eq", (result, value))
    elif result.op == "const":
        same = value if result is TRUE else make("not", (value,))
    elif value.op == "const":
        same = result if value is TRUE else make("not", (result,))
    else:
        same = make("iff", (result, value))
    if not value.boolean or is_total(value):
        return same
    # An element of Booleans is false out of range, where FlatZinc's constraint fails.
    _, shape, indices = value.args
    return all_of(
        [*(within(i, Domain.between(0, size - 1)) for size, i in zip(shape, indices, strict=True)), same]
    )


def linear(weights: Sequence[int], items: Exprs) -> Expr:
    if len(weights) != len(items):
        raise BadInput(f"{len(weights)} coefficients for {len(items)} variables")
    return make("wsum", (tuple(weights), tuple(items)))


def element(items: Exprs, shape: tuple[int, ...], indices: Exprs, firsts: Sequence[int]) -> Expr:
    if not items:
        return make("div", (const(0), const(0)))  # undefined, whatever the index
    from_zero = tuple([shifted(index, -first) for index, first in zip(indices, firsts, strict=True)])
    return make("element", (tuple(items), shape, from_zero))


def extreme(op: str, items: Exprs) -> Expr:
    if not items:
        raise BadInput("the array is empty")
    return make(op, tuple(items))


def _power(base: Expr, exponent: Expr) -> Expr:
    """In FlatZinc, a negative exponent gives 1 div base ** -exponent."""
    if exponent.lo >= 0:
        return make("pow", (base, exponent))
    power = make("pow", (base, make("abs", (exponent,))))
    return make("ite", (make("ge", (exponent, const(0))), power, make("div", (const(1), power))))


def _clause(positive: Exprs, negative: Exprs) -> Expr:
    return any_of([*positive, *[make("not", (item,)) for item in negative]])


def _comparing_sum(op: str) -> Callable[..., Expr]:
    return lambda weights, items, bound: make(op, (linear(weights, items), bound))


for _op in ("eq", "ne", "lt", "le", "gt", "ge"):
    uniform(f"int_{_op}", "ii", applying(_op))
    uniform(f"int_lin_{_op} bool_lin_{_op}", "CIi", _comparing_sum(_op))
    uniform(f"bool_sum_{_op}", "Bi", lambda items, bound, op=_op: make(op, (make("sum", items), bound)))

for _name, _op in {"plus": "sum", "minus": "sub", "times": "mul"}.items():
    define(f"int_{_name}", "ii=i", applying(_op))
for _op in ("div", "mod", "min", "max"):
    define(f"int_{_op}", "ii=i", applying(_op))
define("int_abs", "i=i", applying("abs"))
define("int_negate", "i=i", applying("neg"))
define("int_pow int_pow_fixed gecode_int_pow", "ii=i", _power)

uniform("bool2int", "b=i", lambda a: a)
uniform("bool_eq", "b=b", lambda a: a)
uniform("bool_not bool_ne bool_xor", "b=b", applying("not"))
uniform("bool_le", "bb", applying("implies"))
uniform("bool_ge", "bb", lambda a, b: make("implies", (b, a)))
uniform("bool_lt", "bb", lambda a, b: make("and", (make("not", (a,)), b)))
uniform("bool_gt", "bb", lambda a, b: make("and", (a, make("not", (b,)))))
uniform("bool_clause", "BB", _clause)
for _result in ("", "=b"):
    uniform("bool_and", f"bb{_result}", applying("and"))
    uniform("bool_or", f"bb{_result}", applying("or"))
    uniform("array_bool_and", f"B{_result}", all_of)
    uniform("array_bool_or", f"B{_result}", any_of)
    uniform("array_bool_xor", f"B{_result}", lambda items: make("xor", items))
uniform("bool_xor", "bb=b", applying("xor"))

for _type, _letters in {"int": "iI=i", "bool": "iB=b"}.items():
    define(
        f"array_{_type}_element array_var_{_type}_element array_var_{_type}_element_nonshifted",
        _letters,
        lambda index, items: element(items, (len(items),), (index,), (1,)),
    )
define("array_int_maximum", "=iI", lambda items: extreme("max", items))
define("array_int_minimum", "=iI", lambda items: extreme("min", items))


def _union(a: Domain, b: Domain) -> Domain:
    return Domain.union((*a.ranges, *b.ranges))


def _precedes(a: Domain, b: Domain) -> bool:
    """Sets are ordered as their ascending lists are."""
    differing = _union(a - b, b - a)
    if not differing.size:
        return False
    return (b.size > 0 and b.hi > differing.lo) if differing.lo in a else not (a.size and a.hi > differing.lo)


def _about_sets(names: str, parameters: str, holds: Callable[..., Any]) -> None:
    define(names, parameters, lambda *sets: TRUE if holds(*sets) else FALSE)


define("set_in int_in", "is", within)
define("set_card", "s=i", lambda values: const(values.size))
define(
    "array_set_element array_var_set_element",
    "iSs",
    lambda index, sets, chosen: within(
        index, Domain.of(k + 1 for k, one in enumerate(sets) if one == chosen)
    ),
)
_about_sets("set_eq", "ss", operator.eq)
_about_sets("set_ne", "ss", operator.ne)
_about_sets("set_lt", "ss", _precedes)
_about_sets("set_le", "ss", lambda a, b: not _precedes(b, a))
_about_sets("set_subset", "ss", lambda a, b: not (a - b).size)
_about_sets("set_superset", "ss", lambda a, b: not (b - a).size)
_about_sets("set_union", "sss", lambda a, b, c: _union(a, b) == c)
_about_sets("set_intersect", "sss", lambda a, b, c: a & b == c)
_about_sets("set_diff", "sss", lambda a, b, c: a - b == c)
_about_sets("set_symdiff", "sss", lambda a, b, c: _union(a - b, b - a) == c)
