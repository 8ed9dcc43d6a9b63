"""Adding up what the decompositions expect to make, to refuse too large a model before they do."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from stages.flat.room import Size, TooLarge, allowance, require_room, size_of_model
from stages.ir.expr import FALSE, ConstantArray, Expr, Exprs, Var, mapped_args, operands
from stages.ir.model import Model
from stages.ir.operators import mask
from stages.ir.walks import nodes_under
from stages.nested.rewrite import conjuncts
from stages.settings import Settings

_SLACK = 4  # an estimate may be this many times the true count
_NOTICEABLE = 50  # once one part in this many of the memory is promised, we look at what is still to come


class Forecast:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.node, self.at_top = FALSE, False  # what is being decomposed
        self._settings = settings
        self._promised = size_of_model(model)
        self._noticeable = min(allowance(settings.limits) // _NOTICEABLE, settings.limits.output)
        self._roots = [*model.constraints, *([model.objective] if model.objective else [])]
        self._begun: Counter[str] = Counter()
        self._kinds: dict[str, Counter[Hashable]] = {}
        # Thousands of lookups may share one long array, so each array gets a number that stands for it.
        self._array_outlines: dict[Exprs, int] = {}
        self._outline_numbers: dict[Hashable, int] = {}

    def begin(self, node: Expr, at_top: bool) -> None:
        if node is not self.node:  # else an earlier rule has passed it on
            self._begun[node.op] += 1
        self.node, self.at_top = node, at_top

    def expect(self, size: Size, shared: bool = False) -> None:
        """The node's rule is about to make this. Each node like it will too, unless they `shared` it."""
        self._promised = self._promised.plus(size)
        if self._promised.memory > self._noticeable:
            others = 0 if shared else self._others_alike()
            self._require(self._promised.plus(size, others), others)

    def foresee(self, size: Size) -> None:
        """The rule leaves this to other rules, which will each expect their part."""
        self._require(self._promised.plus(size), 0)

    def comparisons(self, count: int, values: int, nodes_each: int = 0) -> Size:
        """Guarded comparisons of two integers with so many values, as the target will hold them."""
        can, bits = self._settings.can, (values - 1).bit_length()
        if can.nested_terms:
            each = Size(nodes=nodes_each)
        elif can.rows:
            each = Size(0, 3 if can.integers else 2 * bits + 1, 1, nodes_each)
        else:  # a clause for each value, or three for each bit
            each = Size(
                3 * values if values <= self._settings.tuning.always_order_values else 9 * bits,
                2,
                1,
                nodes_each,
            )
        return Size().plus(each, count)

    def _require(self, total: Size, others: int) -> None:
        try:
            require_room(total, self._settings.limits, "with it the file", slack=_SLACK)
        except TooLarge as error:
            more = f" and {others:,} more like it" if others else ""
            subject = f"`{self.node.op}` on {_items_in(self.node):,} items{more}"
            error.cause = error.cause.replace("with it", f"with {subject},")
            error.node, error.at_top = self.node, self.at_top
            raise

    def _others_alike(self) -> int:
        """At least this many are still to come that differ from the node only in their variables."""
        op = self.node.op
        if op not in self._kinds:
            roots = [root for root in self._roots if root.contains & mask(op)]
            tops = {part for root in roots for part in conjuncts(root)}
            nodes = [node for node in nodes_under(roots, mask(op)) if node.op == op]
            self._kinds[op] = Counter((self._outline(node), node in tops) for node in nodes)
        return max(self._kinds[op][self._outline(self.node), self.at_top] - self._begun[op], 0)

    def _outline(self, node: Expr) -> Hashable:
        if node.op != "element":
            return mapped_args(node, _values)
        items, shape, indices = node.args
        number = self._array_outlines.get(items)
        if number is None:
            numbers = self._outline_numbers
            number = numbers.setdefault(
                items if type(items) is ConstantArray else tuple(map(_values, items)), len(numbers)
            )
            self._array_outlines[items] = number
        return number, shape, tuple(map(_values, indices))


def _values(operand: Expr) -> Any:
    return operand.domain if type(operand) is Var else (operand.lo, operand.hi)


def _items_in(node: Expr) -> int:
    return len(node.args[0] if isinstance(node.args[0], Sequence) else operands(node))
