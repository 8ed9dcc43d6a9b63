"""Subscripts in infix text: constants and slices pick cells, and a variable index is `element`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from stages.ir.errors import BadInput
from stages.ir.expr import HAS_VARIABLE, Expr, const
from stages.signature import Reused, call, constant_value, operand, shape_of

Subscript = int | slice | Expr


def indexed(forms: Sequence[str], args: Sequence[Any]) -> Any:
    """`args` are the array and then every i and j of the forms, which are like `i` and `i:j`."""
    given = iter(args[1:])
    subscripts: list[Subscript] = []
    for form in forms:
        if form == "i":
            subscripts.append(_index(next(given)))
        else:
            bounds = [constant_value(next(given), "a slice") if part in form else None for part in "ij"]
            subscripts.append(slice(*bounds))
    return selected(args[0], subscripts)


def _index(value: Any) -> int | Expr:
    node = operand(value, False, "an index")
    if node.op == "const":
        return node.lo
    if node.contains & HAS_VARIABLE:
        return node
    from stages.evaluator import evaluate

    constant = evaluate(node, {})
    return node if constant is None else constant


def selected(array: Any, subscripts: Sequence[Subscript]) -> Any:
    all_vary = all(isinstance(subscript, Expr) for subscript in subscripts)
    if all_vary and isinstance(array, Reused) and array and len(subscripts) == len(array.shape):
        return call("element", [array, *subscripts])
    result = _picked(array, subscripts, 0)
    axes = [subscript for subscript in subscripts if type(subscript) is not int]
    if len(axes) == 1 and isinstance(axes[0], Expr) and result and not isinstance(result[0], list):
        return call("element", [result, axes[0]])  # which checks the shape itself
    if any(isinstance(axis, Expr) for axis in axes):
        shape = shape_of(result)
        if len(shape) < len(axes):
            raise BadInput("`element` of an empty array has no value")
        return _elements(result, [*axes, *[slice(None)] * (len(shape) - len(axes))], shape)
    return const(result) if type(result) is int else result


def checked_index(index: int, length: int) -> int:
    if not 0 <= index < length:
        raise index_out_of_range(index, length)
    return index


def index_out_of_range(index: int, length: int) -> BadInput:
    remedy = f"indices here go from 0 to {length - 1}" if length else "the array is empty"
    return BadInput(f"index {index} is out of range", remedy)


def slice_out_of_range(bound: int, length: int) -> BadInput:
    return BadInput(f"the slice's bound {bound} is out of range", f"bounds go from 0 to {length}")


def too_many_indices(count: int, of_array: bool) -> BadInput:
    return BadInput(f"{count} indices are too many here" if of_array else "only an array has indices")


def _picked(array: Any, subscripts: Sequence[Subscript], axis: int) -> Any:
    """With constants and slices applied. The axis of a variable index stays whole."""
    if axis == len(subscripts):
        return array
    if not isinstance(array, list):
        raise too_many_indices(len(subscripts), axis > 0)
    subscript = subscripts[axis]
    if isinstance(subscript, int):
        return _picked(array[checked_index(subscript, len(array))], subscripts, axis + 1)
    if isinstance(subscript, slice):
        for bound in (subscript.start, subscript.stop):
            if bound is not None and not 0 <= bound <= len(array):
                raise slice_out_of_range(bound, len(array))
        array = array[subscript]
    return array if axis + 1 == len(subscripts) else [_picked(row, subscripts, axis + 1) for row in array]


def _elements(array: list[Any], axes: list[Any], shape: tuple[int, ...]) -> Any:
    """`element` over the axes that have a variable index, for each cell of the others."""
    free = next((place for place, axis in enumerate(axes) if isinstance(axis, slice)), None)
    if free is None:
        return call("element", [array, *axes])
    whole: list[Subscript] = [slice(None)] * free
    other_axes, other_shape = axes[:free] + axes[free + 1 :], shape[:free] + shape[free + 1 :]
    return [_elements(_picked(array, [*whole, k], 0), other_axes, other_shape) for k in range(shape[free])]
