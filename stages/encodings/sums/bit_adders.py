"""A sum as a tree of binary adders (Warners 1998).

    (t₁ + t₂) + (t₃ + t₄) + …, each with a rippling carry;  then left ≤ right, from the top bit down

So every partial sum is a binary number, about whose high bits a solver can learn. Adding a whole column of
bits at a time takes fewer gates, but Kissat about 1.5 times as long. The positive and the negative terms
are added up separately, and the two totals compared. A constant bit costs no gate.

Size: about 14 clauses for each bit of a term and each 1 in its binary weight, and up to twice that for
literals, whatever the bound. Propagation: checking.
"""

from __future__ import annotations

from itertools import zip_longest

import numpy as np

from stages.encodings.adder_trees import FIRST_GATE, Trees, added_up
from stages.encodings.sum_rows import Patterns, SumRows
from stages.ir.arrays import Array, offsets_of, ranges_from, stable_order, sum_segments
from stages.ir.clauses import ClauseBlock
from stages.ir.variables import ALWAYS, NEVER

# A gate's clauses are over its inputs, its low bit and its high bit, in that order. The low bit is stated
# with the help of the high one, and not as the inputs' parity. Then unit propagation finds every literal
# that the gate implies, with as many clauses and shorter ones.
_HALF = [[-1, -2, 4], [1, -4], [2, -4], [1, 2, -3], [-1, 3, 4], [-2, 3, 4], [-3, -4]]
_ONES = [[-1, -2, 5], [-1, -3, 5], [-2, -3, 5], [-1, -2, -3, 4], [-1, 4, 5], [-2, 4, 5], [-3, 4, 5]]
_FULL = [*_ONES, *([-place for place in clause] for clause in _ONES)]


def estimate(rows: SumRows) -> Array:
    """Clauses: a full adder for each 1 in the binary weight of each bit."""
    ones = np.bitwise_count(rows.units()).astype(np.int64) * rows.forms.bits.take(rows.kinds)
    return len(_FULL) * sum_segments(ones, rows.lengths)


def encode(rows: SumRows, budgets: Array) -> Patterns:
    """This is the last resort, so it takes every row that it is tried on, whatever the budget."""
    patterns = Patterns(rows, budgets, as_bits=True)
    chosen = np.flatnonzero(patterns.taken)
    circuit = _Circuit(patterns, chosen, _both_sides(rows, patterns))
    heads = (part.take(chosen).tolist() for part in (rows.bounds_on_bits(), rows.equal, patterns.guards))
    for row, bound, equal, guard in zip(chosen.tolist(), *heads, strict=True):
        circuit.row, circuit.end = row, int(patterns.ends[row])
        _write(circuit, bound, equal, guard)
        patterns.ends[row] = circuit.end
    circuit.write_gates()
    return patterns


def _both_sides(rows: SumRows, patterns: Patterns) -> Trees:
    """For each row that is taken, the sum of its positive terms and then that of its negative ones."""
    units, taken = rows.units(), patterns.taken
    terms = np.flatnonzero(taken.take(rows.owners) & (units != 0))
    sides = (2 * (taken.cumsum() - 1).take(rows.owners) + (units < 0)).take(terms)
    terms, lengths = (
        terms.take(stable_order(sides)),
        np.bincount(sides, minlength=2 * np.count_nonzero(taken)),
    )
    widths = rows.forms.bits.take(rows.kinds.take(terms))
    return added_up(abs(units.take(terms)), patterns.firsts.take(terms), widths, lengths)


def _write(circuit: _Circuit, bound: int, equal: bool, guard: int) -> None:
    """guard → the next sum less the one after it ≤ bound, or = bound."""
    strict = not equal and bound == -1
    constant = 0 if strict else bound
    left, right = circuit.next_total(max(-constant, 0)), circuit.next_total(max(constant, 0))
    pairs = list(zip_longest(left, right, fillvalue=NEVER))
    if equal:
        for a, b in pairs:
            circuit.clause(-guard, -a, b)
            circuit.clause(-guard, a, -b)
    else:
        _compare(circuit, pairs, strict, guard)


def _compare(circuit: _Circuit, pairs: list[tuple[int, int]], strict: bool, guard: int) -> None:
    """From the top bit down; `settled` holds once the left number is known to be the smaller."""
    settled = [-guard]
    for place in reversed(range(len(pairs))):
        a, b = pairs[place]
        if a == NEVER or b == ALWAYS:
            settled.append(b if a == NEVER else -a)
            continue
        circuit.clause(*settled, -a, b)
        if a != ALWAYS and b != NEVER and (place or strict):
            still_equal = circuit.one() if place else NEVER
            circuit.clause(*settled, -a, still_equal)
            circuit.clause(*settled, b, still_equal)
            settled = [-still_equal]
    if strict:
        circuit.clause(*settled)


class _Circuit:
    """Takes the trees in turn, places their gates and adds a constant. All gates become clauses together."""

    def __init__(self, patterns: Patterns, rows: Array, trees: Trees) -> None:
        self.patterns, self._rows, self._trees = patterns, rows, trees
        self.row = self.end = 0  # the one in hand, and its next free place
        self._bits, edges = trees.totals.bits.tolist(), offsets_of(trees.totals.widths).tolist()
        self._waiting = zip(
            edges, edges[1:], trees.totals.greatest.tolist(), trees.counts.tolist(), strict=False
        )
        self._firsts: list[int] = []  # for each tree so far, the place of its first gate
        self._for_constants: list[int] = []  # five for each of their gates: row, three inputs, low bit

    def one(self) -> int:
        self.end += 1
        return self.end - 1

    def clause(self, *literals: int) -> None:
        self.patterns.clauses.add(literals, self.row)

    def next_total(self, constant: int) -> list[int]:
        """The bits of the next sum plus the constant, lowest first."""
        start, stop, greatest, gates = next(self._waiting)
        own = [bit - FIRST_GATE + self.end if bit >= FIRST_GATE else bit for bit in self._bits[start:stop]]
        self._firsts.append(self.end)
        self.end += 2 * gates
        fixed = [ALWAYS if constant >> place & 1 else NEVER for place in range(constant.bit_length())]
        bits, carry = [], NEVER
        for x, y in zip_longest(own, fixed, fillvalue=NEVER):
            low, carry = self._column([bit for bit in (x, y, carry) if bit != NEVER])
            bits.append(low)
        return [*bits, carry][: (greatest + constant).bit_length()]

    def _column(self, inputs: list[int]) -> tuple[int, int]:
        """The low and the high bit of their sum. One of them may be true, and none is false."""
        if len(inputs) < 2:
            return inputs[0] if inputs else NEVER, NEVER
        if ALWAYS in inputs:  # a + b + 1 is 3 - (¬a + ¬b)
            others = [-bit for bit in inputs if bit != ALWAYS]
            low, high = self._column(others)
            return (-low, -high) if len(others) == 2 else (low, -low)
        low, high = self.end, self.end + 1
        self.end += 2
        self._for_constants += (self.row, *inputs, NEVER, low)
        return low, high

    def _gates(self) -> Array:
        """A line for each, as in `_for_constants`, by row and place."""
        _, counts, inputs = self._trees
        firsts = np.array(self._firsts, dtype=np.int64).repeat(counts)
        inputs = np.where(inputs >= FIRST_GATE, inputs - FIRST_GATE + firsts[:, None], inputs)
        lows = firsts + 2 * ranges_from(np.zeros_like(counts), counts)
        of_trees = np.column_stack((self._rows.repeat(2).repeat(counts), inputs, lows))
        gates = np.concatenate((of_trees, np.array(self._for_constants, dtype=np.int64).reshape(-1, 5)))
        return gates.astype(np.int32).take(stable_order(gates[:, 0] << 32 | gates[:, 4]), axis=0)

    def write_gates(self) -> None:
        row, x, y, carry, low = self._gates().T
        is_full = (x != NEVER) & (y != NEVER) & (carry != NEVER)
        two = np.where(x != NEVER, x, y), np.where(carry != NEVER, carry, y)
        batch = self.patterns.tuning.batch_gates
        for chosen, inputs, clauses in ((~is_full, two, _HALF), (is_full, (x, y, carry), _FULL)):
            places = np.array([place for clause in clauses for place in (*clause, 0)], dtype=np.int32)
            gates = np.column_stack((row, *inputs, low, low + 1)).compress(chosen, axis=0)
            for some in (gates[start : start + batch] for start in range(0, len(gates), batch)):
                literals = some.take(np.abs(places), axis=1) * np.sign(places)
                self.patterns.clauses.add_block(
                    ClauseBlock(literals.ravel(), some[:, 0].repeat(len(clauses)))
                )
