"""Whether a model looks at some variables' order among each other, or at their values."""

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import chain

from stages.ir.expr import CONSTANT_LEAVES, HAS_VARIABLE, Expr, Exprs, Var, operands
from stages.ir.families import INTEGER, Family
from stages.ir.linear_form import linear_form
from stages.ir.operators import CORE, mask
from stages.ir.walks import nodes_under

_ORDERS = frozenset({"le", "lt", "ge", "gt"})
_BLIND_TO_VALUES = (CORE - {"member"}) | {"alldifferent", "abs", "min", "max", "ite", "mul"}


class Uses:
    """The model is gone through only when first asked, and variables go by their numbers."""

    def __init__(self, roots: Exprs) -> None:
        self._roots = roots

    def compared_pairs(self, numbers: Collection[int]) -> int:
        """How many pairs some condition compares, as `x < y` does. A top-level one does not count."""
        return sum([len(self._compared.get(number, set()).intersection(numbers)) for number in numbers])

    def tests_values(self, numbers: Collection[int]) -> bool:
        return not self._tested.isdisjoint(numbers)

    @cached_property
    def _compared(self) -> dict[int, set[int]]:
        compared: dict[int, set[int]] = {}
        for roots, family in self._groups():
            tops = set(roots)
            for node in nodes_under(roots, mask(*_ORDERS)):
                if node.op in _ORDERS and node not in tops and (pair := _difference_in(node)):
                    for x, y in zip(*[_numbers(leaf, family) for leaf in pair], strict=False):
                        compared.setdefault(min(x, y), set()).add(max(x, y))
        return compared

    @cached_property
    def _tested(self) -> set[int]:
        tested: set[int] = set()
        for roots, family in self._groups():
            for leaf in chain.from_iterable(map(_tested_by, nodes_under(roots, HAS_VARIABLE))):
                tested.update(_numbers(leaf, family))
        return tested

    def _groups(self) -> Iterator[tuple[Exprs, Family | None]]:
        """The lone expressions, and each template with its family."""
        yield [root for root in self._roots if not isinstance(root, Family)], None
        yield from (([root.template], root) for root in self._roots if isinstance(root, Family))


def _integers_in(plus: Expr, minus: Expr | None = None) -> dict[Expr, int]:
    """The terms of the difference, if all that vary are integer variables or slots for such."""
    terms = {x: weight for x, weight in linear_form(plus, minus)[0].items() if x.op not in CONSTANT_LEAVES}
    return terms if all(x.op in ("var", INTEGER) for x in terms) else {}


def _difference_in(comparison: Expr) -> list[Expr]:
    terms = _integers_in(*comparison.args)
    return list(terms) if sorted(terms.values()) == [-1, 1] else []


def _tested_by(node: Expr) -> list[Expr]:
    if node.op in ("eq", "ne"):
        views = [_integers_in(*node.args)]
    elif node.args and node.op not in _BLIND_TO_VALUES:
        views = list(map(_integers_in, node.args[2] if node.op == "element" else operands(node)))
    else:
        return []
    return [x for terms in views if len(terms) == 1 for x in terms]


def _numbers(leaf: Expr, family: Family | None) -> list[int]:
    if type(leaf) is Var:
        return [leaf.number]
    numbers: list[int] = family.columns[family.slots.index(leaf)].tolist() if family else []
    return numbers
