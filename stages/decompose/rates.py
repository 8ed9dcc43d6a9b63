"""A looked-up rate times an amount, for PB and MIP: the amount is split into a part for each rate.

    [4, 9, 6][i] * x    becomes    4·z₀ + 9·z₁ + 6·z₂,    where z₀ + z₁ + z₂ = x and zⱼ ≤ hi(x)·[i=j]

That is the convex hull, which a multiplier is far from. Products with the same index and amount share their
parts. The rate may also be a variable that an equation ties to a lookup, as FlatZinc and XCSP3 have it.
"""

import numpy as np

from stages.columns.gathering import release_members
from stages.ir.algebra import all_of, eq, simplified, total, weighted
from stages.ir.arrays import Array
from stages.ir.domain import Domain
from stages.ir.expr import ConstantArray, Expr, Exprs, Var, mapped_args
from stages.ir.families import Family
from stages.ir.linear_form import domain_of
from stages.ir.model import OBJECTIVE, Model
from stages.ir.operators import mask
from stages.settings import Settings

_MUL = mask("mul")


def split_amounts(model: Model, settings: Settings) -> None:
    if not (model.has_any("mul") and model.has_any("element")):
        return
    tuning = settings.tuning
    splitter = _Splitter(
        model, tuning.split_rates if settings.can.integers else tuning.split_rates_as_booleans
    )
    is_rate = np.zeros(model.variables.end, dtype=bool)
    is_rate[[x.number for x in splitter.lookups if type(x) is Var]] = True

    def has_rate(family: Family) -> Array:
        found: Array = (is_rate[family.variable_numbers()].sum(axis=0) > 0) & bool(family.contains & _MUL)
        return found

    release_members(model, has_rate)
    for node, origin in model.take_constraints():
        splitter.origin = origin
        model.require(splitter.walk(node), origin)
    splitter.origin = OBJECTIVE
    model.objective = model.objective and splitter.walk(model.objective)


class _Splitter:
    def __init__(self, model: Model, most_rates: int) -> None:
        self._model, self._most_rates, self.origin = model, most_rates, 0
        equations = [node.args for node in model.constraints if node.op == "eq"]
        self.lookups = {
            other: lookup
            for sides in equations
            for other, lookup in (sides, sides[::-1])
            if self._is_short_list(lookup)
        }
        self._known: dict[Expr, Expr] = {}
        self._parts: dict[tuple[Expr, Expr], Exprs] = {}

    def _is_short_list(self, node: Expr) -> bool:
        if node.op != "element" or type(node.args[0]) is not ConstantArray or len(node.args[1]) > 1:
            return False
        return domain_of(node.args[2][0]).size <= self._most_rates

    def walk(self, node: Expr) -> Expr:
        if not node.contains & _MUL or not node.args:
            return node
        if node not in self._known:
            args = mapped_args(node, self.walk, leaves=False)
            new = node if args == node.args else simplified(node.op, args)
            self._known[node] = self._split(new) if _needs_a_multiplier(new) else new
        return self._known[node]

    def _split(self, product: Expr) -> Expr:
        for rate, amount in (product.args, product.args[::-1]):
            lookup = self.lookups.get(rate, rate)
            if self._is_short_list(lookup):
                items, _, (index,) = lookup.args
                rates = [items.values[place] for place in domain_of(index)]
                result = self._model.variables.new(Domain.between(product.lo, product.hi))
                value = weighted(rates, self._parts_of(index, amount)) + amount.lo * rate
                self._model.require(eq(result, value), self.origin)
                return result
        return product

    def _parts_of(self, index: Expr, amount: Expr) -> Exprs:
        """Of what the amount has over its least value."""
        if (index, amount) not in self._parts:
            most, places = amount.hi - amount.lo, domain_of(index)
            parts = [self._model.variables.new(Domain.between(0, most)) for _ in places]
            limits = [part <= most * eq(index, place) for part, place in zip(parts, places, strict=True)]
            self._model.require(all_of([eq(total(parts), amount - amount.lo), *limits]), self.origin)
            self._parts[index, amount] = parts
        return self._parts[index, amount]


def _needs_a_multiplier(node: Expr) -> bool:
    """A square does not, and nor does a factor of two values."""
    if node.op != "mul" or len(node.args) != 2 or node.args[0] is node.args[1]:
        return False
    return all(domain_of(factor).size > 2 for factor in node.args)
