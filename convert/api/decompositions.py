"""A user's own decomposition, written with the API's expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import prod
from typing import Any, SupportsIndex, TypeVar

from convert.api.arguments import Shape, domain_from, lengths_from
from convert.api.expression import Expression, Operand, Unwrapping, cells_of, wrapped
from stages.catalogue import OPERATORS
from stages.catalogue.context import Context
from stages.catalogue.entry import register
from stages.flat.room import Size
from stages.ir.algebra import all_of, simplified
from stages.ir.domain import BOOL, Domain
from stages.ir.errors import BadInput, ConvertError
from stages.ir.expr import TRUE, Expr, make
from stages.ir.model import Model
from stages.ir.operators import Kind, mask
from stages.ir.table import STAR
from stages.nested.rewrite import rewriter
from stages.safen import Safener
from stages.signature import flattened, operand

_Rule = TypeVar("_Rule", bound=Callable[..., Any])
_MOST_VISITS = 8  # one for each polarity is usual; more means that rules lead back to each other


class Helpers:
    """What a decomposition may add to the model: variables, and the constraints that define them."""

    def __init__(self, context: Any) -> None:
        self._context: Context = context

    def boolean(self, shape: Shape = ()) -> Expression:
        return self._variables(BOOL, shape)

    def integer(
        self, lo: SupportsIndex | Iterable[int], hi: SupportsIndex | None = None, shape: Shape = ()
    ) -> Expression:
        """As `Model.integer`, with no name."""
        return self._variables(domain_from(lo, hi), shape)

    def require(self, *constraints: Operand) -> None:
        """These hold even where the operator is negated, so any values of its arguments must allow them."""
        self._context.require(self._ready(self._conjunction(constraints), required=True))

    def _variables(self, domain: Domain, shape: Shape) -> Expression:
        lengths = lengths_from(shape)
        if not domain.size:
            raise BadInput("a helper variable needs at least one value")
        self._context.expect(Size(nodes=prod(lengths)), shared=True)
        return wrapped(
            cells_of([self._context.variable(domain) for _ in range(prod(lengths))], lengths), self
        )

    def _conjunction(self, constraints: Any) -> Expr:
        return all_of(
            [operand(item, True, "a decomposition") for item in flattened([Unwrapping(self)(constraints)])]
        )

    def _ready(self, node: Expr, required: bool) -> Expr:
        """The node as `safen` and `negate` would have left it. They ran before the user's rule made it."""
        added = Model(variables=self._context.model.variables)
        total, defined = Safener(added).walk(node, required)
        pushed_down = rewriter(simplified, mask("not"), {}, always={"not"})
        for constraint in (*added.constraints, defined):
            if constraint is not TRUE:
                self._context.require(pushed_down(constraint))
        return pushed_down(total)

    def _arguments(self, operator: str, args: tuple[Any, ...]) -> list[Any]:
        if OPERATORS[operator].variadic:
            return [self._argument(args, Kind.INTS)]
        if operator == "element":
            items, shape, indices = args
            return [wrapped(cells_of(items, shape), self), *[wrapped(index, self) for index in indices]]
        return list(map(self._argument, args, OPERATORS[operator].kinds))

    def _argument(self, value: Any, kind: Kind) -> Any:
        if kind in (Kind.INT, Kind.BOOL):
            return wrapped(value, self)
        if kind in (Kind.INTS, Kind.BOOLS):
            return wrapped(cells_of(value, (len(value),)), self)
        if kind is Kind.MATRIX:
            return wrapped(cells_of(flattened(value), (len(value), len(value[0]) if value else 0)), self)
        if kind in (Kind.ROWS, Kind.TRANSITIONS):
            return [["*" if cell == STAR else cell for cell in row] for row in value.rows]
        return list(value) if kind is Kind.CONSTANTS else value


def decomposition(operator: str, *, positive: bool = False) -> Callable[[_Rule], _Rule]:
    """Have the decorated function rewrite an operator from now on, wherever the target does not keep it.

    It gets `Helpers` and the operator's arguments. It returns or yields what stands in the operator's
    place, or returns None to leave this case to the next rule. With `positive`, it is used only where
    the constraint is not negated, and its helper variables need no defining.
    """

    def registered(rule: _Rule) -> _Rule:
        if positive and operator in OPERATORS and OPERATORS[operator].bounds is not None:
            raise BadInput(f"`{operator}` is a function, and only a constraint has a positive decomposition")
        register(
            operator, lambda context, *args: _applied(rule, make(operator, args), context), positive=positive
        )
        return rule

    return registered


def _applied(rule: Callable[..., Any], node: Expr, context: Context) -> Expr | None:
    helpers = Helpers(context)
    subject = f"the decomposition `{getattr(rule, '__name__', rule)}`"
    visits = context.shared[rule, node] = context.shared.get((rule, node), 0) + 1
    try:
        value = rule(helpers, *helpers._arguments(node.op, node.args))
        if value is None:
            return None
        result = (
            helpers._conjunction(value)
            if node.boolean
            else operand(Unwrapping(helpers)(value), False, node.op)
        )
    except ConvertError as error:
        error.cause = f"in {subject}: {error.cause}"
        raise
    except Exception as error:
        raise BadInput(f"{subject} failed: {type(error).__name__}: {error}") from error
    if result is node or visits > _MOST_VISITS:
        raise BadInput(
            f"{subject} leads back to the same `{node.op}`", "return None to leave it to the next rule"
        )
    return helpers._ready(result, required=not node.boolean)
