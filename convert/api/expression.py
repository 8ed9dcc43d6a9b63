"""`Expression`, the public class for one node or an array of them, and turning operands into nodes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NoReturn, SupportsInt, TypeAlias

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from convert.api.numbers import Number, exact
from formats.model_json.building import Builders
from formats.model_json.bulk.decimals import over, parts_of, whole
from formats.model_json.bulk.grid import Grid, in_turn
from stages.ir.arrays import Array
from stages.ir.errors import BadInput
from stages.ir.expr import Expr, const, make
from stages.ir.limits import Limits, room_to_work
from stages.signature import Reused, call, operand, shape_of

Operand: TypeAlias = "Expression | SupportsInt | str | Iterable[Any]"

_NO_TRUTH = (
    "an expression has no truth value until the model is solved, so Python cannot branch on it.\n"
    "  For `a and b`, `a or b` and `not a`, write `a & b`, `a | b` and `~a`, with comparisons in brackets.\n"
    "  For `1 <= x <= 5`, write `(1 <= x) & (x <= 5)`.\n"
    "  For `if`, write convert.implies(c, a) or convert.ite(c, a, b).\n"
    "  For Python's all, any, min, max and `in`, write convert.all, any, min, max and member."
)


class Owner:
    """What the expressions of one model share."""

    def __init__(self) -> None:
        self.builders = Builders(Limits())


_NO_OWNER = Owner()


class Unwrapping:
    """Turns what a user passes into nodes, ints and lists, and notes whose variables they are.

    Decimals and labels become the values that the model format's reader has for them.
    """

    __slots__ = ("owner",)

    def __init__(self, owner: object = None) -> None:
        self.owner = owner

    @property
    def builders(self) -> Builders:
        return (self.owner if isinstance(self.owner, Owner) else _NO_OWNER).builders

    def __call__(self, value: Any) -> Any:
        if type(value) is int or type(value) is bool or isinstance(value, Expr):
            return value
        if type(value) in (list, tuple) and set(map(type, value)) == {int}:
            return list(value)
        if isinstance(value, Expression):
            self.claim(value._owner)
            cells = value._cells
            return over(cells if isinstance(cells, Expr) else cells.tolist(), value._scale)
        if isinstance(value, str):
            return str(value)
        if isinstance(value, Number):
            number = exact(value)
            return over(number.numerator, number.denominator)
        if isinstance(value, np.ndarray | np.generic):
            if isinstance(value, np.ndarray) and value.dtype.kind == "f":  # `tolist` would widen a 32-bit 0.1
                return self(list(value) if value.ndim else value[()])
            return value.tolist() if value.dtype.kind in "iub" else self(value.tolist())
        if isinstance(value, int):
            return int(value)
        if hasattr(value, "__array__"):
            return self(np.asarray(value))
        if isinstance(value, Iterable) and not isinstance(value, dict | bytes):
            return self.builders.array([self(item) for item in value])
        raise BadInput(f"expected a number, an expression or an array, not {value!r}")

    def claim(self, owner: object) -> None:
        if owner is not None and owner is not self.owner:
            if self.owner is not None:
                raise BadInput("these variables belong to different models")
            self.owner = owner

    def with_labels(self, value: Any) -> Any:
        """An unwrapped value, with each text but "*" as a label. All operands must be claimed first."""
        if type(value) is str and value != "*":
            return self.builders.labels.grid([value])
        if type(value) is list and not {str, list}.isdisjoint(map(type, value)):
            return [self.with_labels(item) for item in value]
        return value

    def expression(self, value: Any) -> Expression:
        """From an unwrapped value, or one that the builders gave."""
        cells, scale = parts_of(value)
        if type(cells) is Grid:
            return wrapped(cells.nodes()[0], self.owner, scale)
        if not isinstance(cells, list):
            return wrapped(operand(cells, False, "an expression"), self.owner, scale)
        plain = in_turn(cells, 0)
        shape = shape_of(plain)
        leaves = np.array(plain, dtype=object).ravel().tolist()
        return wrapped(
            cells_of([operand(leaf, False, "an array") for leaf in leaves], shape), self.owner, scale
        )

    def cells(self, value: Any) -> Expr | Array:
        """One node, or an array of nodes."""
        if isinstance(value, Expression) and value._scale == 1:
            self.claim(value._owner)
            return value._cells
        plain = self(value)
        return self.expression(self.builders.labels.numbered(self.with_labels(whole(plain, "this"))))._cells


def cells_of(nodes: Iterable[Expr], shape: tuple[int, ...]) -> Expr | Array:
    flat = np.fromiter(nodes, dtype=object)
    return flat.reshape(shape) if shape else flat[0]


def wrapped(cells: Any, owner: object, scale: int = 1) -> Expression:
    expression = object.__new__(Expression)
    expression._cells = cells if isinstance(cells, Expr) or cells.ndim else cells.item()
    expression._owner = owner
    expression._scale = scale
    expression._tables = None
    return expression


def applied(name: str, *arguments: Any) -> Expression:
    """An operator of the model format, on whole arguments."""
    unwrap = Unwrapping()
    args = tuple(map(unwrap.with_labels, [unwrap(argument) for argument in arguments]))
    return unwrap.expression(unwrap.builders.by_name[name](args))


def itemwise(op: str, *arguments: Any) -> Expression:
    """An operator on single items, spread over arrays as numpy does."""
    unwrap = Unwrapping()
    values = [unwrap(argument) for argument in arguments]
    args = tuple([const(value) if type(value) is int else unwrap.with_labels(value) for value in values])
    value = unwrap.builders.infix[op](args)
    if type(value) is Expr:
        return wrapped(value, unwrap.owner)
    with room_to_work():
        return unwrap.expression(value)


def _joined(op: str, a: Operand, b: Operand) -> Expression:
    try:
        return itemwise(op, a, b)
    except BadInput as error:
        if "needs a Boolean" not in error.cause:
            raise
        cause = "`&`, `|` and `^` join Booleans, and one side is an integer"
        raise BadInput(cause, "they bind tighter than comparisons: write `(x == 1) & (y < 2)`") from None


class Expression:
    """An integer or Boolean expression, or an array of them. Get one from a `Model` or from `array`.

    Operators work item by item and broadcast, as in numpy. `//` rounds toward zero, and `%` has
    the sign of its left side.
    """

    __slots__ = ("_cells", "_owner", "_scale", "_tables")
    __array_ufunc__ = None  # so that numpy leaves `data * x` to us
    __pandas_priority__ = 5000
    __hash__ = None  # type: ignore[assignment]

    _cells: Expr | Array
    _owner: object  # a token of the model whose variables it has
    _scale: int  # what its cells are divided by, if it has decimals
    _tables: dict[tuple[int | None, ...], Reused] | None  # of its lookups, by their constant indices

    def __init__(self) -> None:
        raise TypeError("get an expression from a Model's variables, or from convert.array")

    @property
    def shape(self) -> tuple[int, ...]:
        return () if isinstance(self._cells, Expr) else self._cells.shape

    @property
    def bounds(self) -> tuple[int, int]:
        """No value of any item lies outside these two."""
        nodes = self._array().ravel().tolist()
        lo, hi = min((node.lo for node in nodes), default=0), max((node.hi for node in nodes), default=0)
        return lo // self._scale, -(-hi // self._scale)

    @property
    def T(self) -> Expression:
        return self._with(self._array().T)

    def reshape(self, *shape: int) -> Expression:
        return self._with(self._array().reshape(*shape))

    def sum(
        self, axis: int | tuple[int, ...] | None = None, out: None = None, keepdims: bool = False
    ) -> Expression:
        """Of all items, or along some axes. `np.sum` calls this."""
        if out is not None:
            raise TypeError("an expression cannot be written to `out`")
        cells = self._array()
        axes = normalize_axis_tuple(tuple(range(cells.ndim)) if axis is None else axis, cells.ndim)
        rest = tuple([length for place, length in enumerate(cells.shape) if place not in axes])
        lines = np.moveaxis(cells, axes, range(-len(axes), 0))
        sums = [make("sum", tuple(lines[(*place, ...)].ravel().tolist())) for place in np.ndindex(rest)]
        kept = tuple([1 if place in axes else length for place, length in enumerate(cells.shape)])
        return self._with(cells_of(sums, kept if keepdims else rest))

    def _with(self, cells: Any) -> Expression:
        return wrapped(cells, self._owner, self._scale)

    def _array(self) -> Array:
        return np.asarray(self._cells, dtype=object)

    def __len__(self) -> int:
        if isinstance(self._cells, Expr):
            raise TypeError("this is a single expression, not an array")
        return len(self._cells)

    def __iter__(self) -> Iterator[Expression]:
        return (self[place] for place in range(len(self)))

    def __getitem__(self, key: Any) -> Expression:
        """As in numpy. An index that is an expression gives `element`, which is undefined out of range."""
        keys = key if isinstance(key, tuple) else (key,)
        varying = [place for place, index in enumerate(keys) if isinstance(index, Expression)]
        if not varying:
            return self._with(self._array()[key])
        if not all(isinstance(index, Expression | slice | int | np.integer) for index in keys):
            raise BadInput("beside an expression, an index can only be an integer or a slice")
        indices = [keys[place] for place in varying]
        if len(keys) == len(self.shape) and slice not in map(type, keys):
            return self._elements([self._table_at(keys)], (), indices)
        fixed = tuple(slice(None) if place in varying else index for place, index in enumerate(keys))
        kept = [place for place, index in enumerate(keys) if isinstance(index, Expression | slice)]
        axes = [kept.index(place) for place in varying]
        cells = np.moveaxis(self._array()[fixed], axes, range(-len(axes), 0))
        rest = cells.shape[: -len(axes)]
        return self._elements([Reused(cells[place].tolist()) for place in np.ndindex(rest)], rest, indices)

    def _table_at(self, keys: tuple[Any, ...]) -> Reused:
        """It is kept, since a loop such as `distance[x[i], x[i + 1]]` comes back to it."""
        fixed = tuple([None if isinstance(index, Expression) else index for index in keys])
        tables = self._tables = self._tables or {}
        if fixed not in tables:
            part = tuple([slice(None) if index is None else index for index in fixed])
            tables[fixed] = Reused(self._array()[part].tolist())
        return tables[fixed]

    def _elements(self, tables: list[Reused], rest: tuple[int, ...], indices: list[Expression]) -> Expression:
        """Each table at the indices. Arrays of indices give the leading axes."""
        unwrap = Unwrapping(self._owner)
        at = np.broadcast_arrays(*[np.asarray(unwrap.cells(index), dtype=object) for index in indices])
        points = zip(*[index.ravel().tolist() for index in at], strict=True)
        picked = [call("element", (table, *point)) for point in points for table in tables]
        return wrapped(cells_of(picked, at[0].shape + rest), unwrap.owner, self._scale)

    def __matmul__(self, other: Operand) -> Expression:
        right = array(other)
        if not (0 < len(self.shape) <= 2 and 0 < len(right.shape) <= 2 and self.shape[-1] == right.shape[0]):
            raise BadInput(f"`@` cannot multiply the shapes {self.shape} and {right.shape}")
        if len(right.shape) == 2:
            return (self[..., None] * right).sum(axis=-2)
        return (self * right).sum(axis=-1)

    def __rmatmul__(self, other: Operand) -> Expression:
        return array(other) @ self

    def __add__(self, other: Operand) -> Expression:
        return itemwise("sum", self, other)

    def __radd__(self, other: Operand) -> Expression:
        return itemwise("sum", other, self)

    def __sub__(self, other: Operand) -> Expression:
        return itemwise("sub", self, other)

    def __rsub__(self, other: Operand) -> Expression:
        return itemwise("sub", other, self)

    def __mul__(self, other: Operand) -> Expression:
        return itemwise("mul", self, other)

    def __rmul__(self, other: Operand) -> Expression:
        return itemwise("mul", other, self)

    def __floordiv__(self, other: Operand) -> Expression:
        return itemwise("div", self, other)

    def __rfloordiv__(self, other: Operand) -> Expression:
        return itemwise("div", other, self)

    def __mod__(self, other: Operand) -> Expression:
        return itemwise("mod", self, other)

    def __rmod__(self, other: Operand) -> Expression:
        return itemwise("mod", other, self)

    def __pow__(self, other: Operand) -> Expression:
        return itemwise("pow", self, other)

    def __rpow__(self, other: Operand) -> Expression:
        return itemwise("pow", other, self)

    def __neg__(self) -> Expression:
        return itemwise("neg", self)

    def __abs__(self) -> Expression:
        return itemwise("abs", self)

    def __eq__(self, other: Operand) -> Expression:  # type: ignore[override]
        return itemwise("eq", self, other)

    def __ne__(self, other: Operand) -> Expression:  # type: ignore[override]
        return itemwise("ne", self, other)

    def __lt__(self, other: Operand) -> Expression:
        return itemwise("lt", self, other)

    def __le__(self, other: Operand) -> Expression:
        return itemwise("le", self, other)

    def __gt__(self, other: Operand) -> Expression:
        return itemwise("gt", self, other)

    def __ge__(self, other: Operand) -> Expression:
        return itemwise("ge", self, other)

    def __invert__(self) -> Expression:
        return itemwise("not", self)

    def __and__(self, other: Operand) -> Expression:
        return _joined("and", self, other)

    def __or__(self, other: Operand) -> Expression:
        return _joined("or", self, other)

    def __xor__(self, other: Operand) -> Expression:
        return _joined("xor", self, other)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __bool__(self) -> NoReturn:
        raise TypeError(_NO_TRUTH)

    def __index__(self) -> NoReturn:
        raise TypeError("an expression has no value yet: to index data with it, write convert.array(data)[x]")

    def __truediv__(self, other: object) -> NoReturn:
        raise TypeError(
            "models are over integers: write `//`, which rounds toward zero, or multiply by a decimal"
        )

    __rtruediv__ = __truediv__

    def __deepcopy__(self, memo: object = None) -> Expression:
        return self

    __copy__ = __deepcopy__

    def __reduce__(self) -> NoReturn:
        raise TypeError("pickle the model, and get the expression from it by name")

    def __repr__(self) -> str:
        if isinstance(self._cells, Expr):
            kind = "Boolean" if self._cells.boolean else "integer"
        else:
            kind = f"array of shape {self.shape}"
        return f"<{kind} in {self.bounds[0]}..{self.bounds[1]}>"


def array(items: Operand) -> Expression:
    """Nested lists or numpy data, of numbers and expressions, as an array that an expression can index."""
    unwrap = Unwrapping()
    return unwrap.expression(unwrap(items))
