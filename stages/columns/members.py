"""Some or all of a family's members, and its comparisons as matrices with a column for each member."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stages.columns.stacking import stacks_of
from stages.ir.arrays import Array, columns_at
from stages.ir.domain_table import DomainTable
from stages.ir.expr import Expr
from stages.ir.families import DATA, INTEGER, Family, Slot
from stages.ir.linear_form import ROW_FORMS, linear_form
from stages.ir.operators import COMPARISONS
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.variables import ALWAYS, NEVER


class Comparison(NamedTuple):
    """Σ weight × atom (≤, = or ≠) bound. Each matrix has a line for each atom.

    An atom that has one value is already in the bound, and its weight there is 0. No number overflows,
    since `is_template` admits none in which one could.
    """

    atoms: list[Expr]  # slots, and subexpressions that are not linear
    numbers: Array  # a slot's variable or literal, and 0 for another atom
    weights: Array
    lows: Array  # the least of each term
    highs: Array
    relation: int
    bounds: Array

    def ends(self) -> tuple[Array, Array]:
        """The least and greatest value of the sum less its bound."""
        return self.lows.sum(axis=0) - self.bounds, self.highs.sum(axis=0) - self.bounds

    def verdicts(self) -> Array:
        """ALWAYS or NEVER for the members that their domains decide, and 0 for the others."""
        lo, hi = self.ends()
        if self.relation == AT_MOST:
            return np.where(hi <= 0, ALWAYS, np.where(lo > 0, NEVER, 0))
        equal = np.where((lo > 0) | (hi < 0), NEVER, np.where(lo == hi, ALWAYS, 0))
        return equal if self.relation == EQUAL else -equal


def _of_product(lows: Sequence[Array], highs: Sequence[Array]) -> tuple[Array, Array]:
    corners = [a * b for a in (lows[0], highs[0]) for b in (lows[1], highs[1])]
    return np.min(corners, axis=0), np.max(corners, axis=0)


# A function's bounds, from the least and the greatest value of each of its arguments.
_BY_ENDS: dict[str, Callable[[Sequence[Array], Sequence[Array]], tuple[Array, Array]]] = {
    "mul": _of_product,
    "abs": lambda lo, hi: (np.maximum(np.maximum(lo[0], -hi[0]), 0), np.maximum(hi[0], -lo[0])),
    "min": lambda lo, hi: (np.min(lo, axis=0), np.min(hi, axis=0)),
    "max": lambda lo, hi: (np.max(lo, axis=0), np.max(hi, axis=0)),
}


class Members:
    """A view of a family through which a template's slots are read as columns of numbers."""

    def __init__(
        self, family: Family, domains: DomainTable, line_of: dict[Expr, int], chosen: Array | None = None
    ) -> None:
        self.family, self.domains, self.line_of = family, domains, line_of
        self.chosen = chosen  # their places in the family, unless they are all of it

    @staticmethod
    def of(family: Family, domains: DomainTable) -> Members:
        return Members(family, domains, {slot: line for line, slot in enumerate(family.slots)})

    def __len__(self) -> int:
        return self.family.size if self.chosen is None else len(self.chosen)

    def only(self, mask: Array) -> Members:
        chosen = np.flatnonzero(mask) if self.chosen is None else self.chosen[mask]
        return Members(self.family, self.domains, self.line_of, chosen)

    @property
    def origins(self) -> Array:
        return self.family.origins if self.chosen is None else self.family.origins[self.chosen]

    def column(self, slot: Expr) -> Array:
        column: Array = self.family.columns[self.line_of[slot]]
        return column if self.chosen is None else column[self.chosen]

    def matrix(self, slots: Sequence[Expr]) -> Array:
        matrix = self.family.columns[[self.line_of[slot] for slot in slots]]
        return matrix if self.chosen is None else columns_at(matrix, self.chosen)

    def stacks(self, atoms: Sequence[Expr]) -> Iterator[tuple[list[int], Members, Expr]]:
        """The atoms that are no slots, with like ones as one: their lines, and all members for each line."""
        parts = {line: atom for line, atom in enumerate(atoms) if type(atom) is not Slot}
        for lines, template, slots, sources in stacks_of(parts):
            if slots:
                columns, origins = (
                    self.matrix(sources).reshape(len(slots), -1),
                    np.tile(self.origins, len(lines)),
                )
                yield lines, Members.of(Family(template, slots, columns, origins), self.domains), template
            else:
                yield lines, self, template

    def ends(self, numbers: Array) -> tuple[Array, Array]:
        """The least and greatest value of each variable or literal."""
        kinds = self.domains.kinds.take(np.abs(numbers)).astype(np.intp)
        lo, hi = (end.take(kinds).astype(np.int64, copy=False) for end in (self.domains.lo, self.domains.hi))
        return lo + (numbers == ALWAYS), hi - (numbers == NEVER)

    def truths(self, slot: Expr) -> Array:
        """The literals of a slot for 0/1 integers. Each is its own, unless it is fixed."""
        numbers, domains = self.column(slot), self.domains
        by_kind = np.where(domains.size > 1, 0, np.where(domains.lo > 0, ALWAYS, NEVER))
        constants = by_kind.take(domains.kinds.take(numbers))
        return np.where(constants, constants, numbers)

    def comparison(self, node: Expr, closely: bool = False) -> Comparison:
        """A comparison in the template, as a linear one for each member.

        An atom that is no slot, such as `abs(A - B)`, has the bounds that it has in the template. With
        `closely` it gets each member's own, which are tighter and take longer to find.
        """
        swapped, relation, strictness = ROW_FORMS[node.op]
        difference = self._difference(node.args[swapped], node.args[not swapped], closely)
        return difference._replace(relation=relation, bounds=difference.bounds - strictness)

    def verdicts(self, node: Expr) -> Array:
        """As `Comparison.verdicts`, with each member's own bounds. `x == v` is false if v is a hole."""
        comparison = self.comparison(node, closely=True)
        verdicts = comparison.verdicts()
        if comparison.relation != AT_MOST and [atom.op for atom in comparison.atoms] == [INTEGER]:
            undecided = np.flatnonzero(verdicts == 0)
            numbers, weights = comparison.numbers[0, undecided], comparison.weights[0, undecided]
            values, remainders = np.divmod(comparison.bounds[undecided], weights)
            missed = (remainders != 0) | (
                self.domains.ranks(numbers, values + 1) == self.domains.ranks(numbers, values)
            )
            verdicts[undecided[missed]] = NEVER if comparison.relation == EQUAL else ALWAYS
        return verdicts

    def range_of(self, node: Expr) -> tuple[Array, Array]:
        """The least and greatest value of a sum, for each member."""
        return self._difference(node, None, closely=True).ends()

    def _bounds(self, node: Expr) -> tuple[Array | int, Array | int]:
        """The least and greatest value of a subexpression, for each member."""
        if node.op in COMPARISONS:
            verdicts = self.verdicts(node)
            return verdicts == ALWAYS, verdicts != NEVER
        if node.op not in _BY_ENDS or (node.op == "mul" and len(node.args) != 2):
            return node.lo, node.hi
        lows, highs = zip(*map(self.range_of, node.args), strict=True)
        return _BY_ENDS[node.op](lows, highs)

    def _difference(self, plus: Expr, minus: Expr | None, closely: bool) -> Comparison:
        """The comparison plus - minus = 0, with the constants moved into its bound."""
        atoms: list[Expr] = []
        factors: list[Array | int] = []
        constant = self._add_terms(plus, minus, 1, atoms, factors)
        weights, numbers = np.zeros((2, len(atoms), len(self)), dtype=np.int64)
        for line, factor in enumerate(factors):
            weights[line] = factor
        slots = [line for line, atom in enumerate(atoms) if type(atom) is Slot]
        numbers[slots] = self.matrix([atoms[line] for line in slots])
        lo, hi = self.ends(numbers)
        for line, atom in enumerate(atoms):
            if type(atom) is not Slot:
                lo[line], hi[line] = atom.lo, atom.hi
        for lines, members, atom in self.stacks(atoms) if closely else ():
            lo[lines], hi[lines] = (np.reshape(end, (len(lines), -1)) for end in members._bounds(atom))
        bounds = np.zeros(len(self), dtype=np.int64) - constant
        fixed = lo == hi
        if fixed.any():
            bounds -= (weights * lo * fixed).sum(axis=0)
            weights[fixed] = 0
        at_lo, at_hi = weights * lo, weights * hi
        lows, highs = np.minimum(at_lo, at_hi), np.maximum(at_lo, at_hi)
        return Comparison(atoms, numbers, weights, lows, highs, EQUAL, bounds)

    def _add_terms(
        self,
        plus: Expr,
        minus: Expr | None,
        scale: Array | int,
        atoms: list[Expr],
        factors: list[Array | int],
    ) -> Array | int:
        """Adds the terms of scale × (plus - minus), and returns its constant."""
        terms, own = linear_form(plus, minus)
        constant = scale * own
        for atom, weight in terms.items():
            factor = scale * weight
            if atom.op == DATA:
                constant = constant + factor * self.column(atom)
            elif atom.op == "mul" and len(atom.args) == 2 and DATA in (atom.args[0].op, atom.args[1].op):
                data, other = atom.args if atom.args[0].op == DATA else atom.args[::-1]
                constant = constant + self._add_terms(other, None, factor * self.column(data), atoms, factors)
            elif weight:
                atoms.append(atom)
                factors.append(factor)
        return constant
