"""Sums that extend each other, as running totals do, are each added up from the one before.

    a + b ≤ 3;  a + b + c ≤ 4;  a + b + c + d ≤ 6
    become
    a + b ≤ s;  s ≤ 3;  s + c ≤ t;  t ≤ 4;  t + d ≤ 6

Apart, n such rows have n² / 2 terms, and a solver sees no link between their counters.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from stages.flat.normalize import extremes
from stages.ir.arrays import (
    SAFE,
    Array,
    classes_of,
    groups_of,
    magnitude,
    offsets_of,
    owners_of,
    product,
    ranges_from,
    reduce_segments,
    sum_segments,
    windows,
)
from stages.ir.domain import Domain
from stages.ir.domain_table import DomainTable
from stages.ir.model import Model
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, RowBlock, Rows
from stages.ir.variables import ALWAYS
from stages.tuning import Tuning


@dataclass(eq=False, repr=False)
class _Total:
    """Of the first terms of a row, up to where it ends or parts from another."""

    row: int
    length: int
    before: _Total | None = None
    number: int = 0
    # By side, 1 or -1: up to what side × total breaks no row, and past what it must break one.
    harmless: dict[int, int] = field(default_factory=dict)
    allowed: dict[int, int] = field(default_factory=dict)

    @property
    def domain(self) -> Domain:
        """Where no value is allowed, any one serves, and a row fails."""
        return Domain.between(-self.allowed[-1], max(-self.allowed[-1], self.allowed[1]))


def share_nested_sums(model: Model, tuning: Tuning) -> None:
    """The rows are normal, and will not be afterwards."""
    rows, domains = model.rows.joined(), model.variables.table()
    is_frequent = np.bincount(rows.variables) >= tuning.nested_rows
    places = np.flatnonzero(
        sum_segments(is_frequent.take(rows.variables), rows.lengths) >= tuning.nested_terms
    )
    long = rows.select(places)
    if len(long) < tuning.nested_rows or magnitude(long.weights) >= SAFE:
        return
    long, signs = _common_terms_first(long)
    stays, chains = np.ones(len(rows), dtype=bool), []
    for members, sums in _starting_alike(long, tuning):
        common = _common_lengths(sums)
        overlaps = len(sums.variables) >= tuning.nested_saving * (len(sums.variables) - common.sum())
        if overlaps and (chain := _chained(model, domains, sums, signs[members], common, tuning)):
            stays[places[members]] = False
            chains.append(chain)
    if chains:
        model.rows = Rows(rows.select(stays), *chains)


def _common_terms_first(rows: RowBlock) -> tuple[RowBlock, Array]:
    """A sum is then the start of those that extend it. A sign makes each first weight positive."""
    uses = np.bincount(rows.variables)[rows.variables]
    order = ((owners_of(rows.lengths).astype(np.int64) << 32) - uses).argsort(kind="stable")
    rows = replace(rows, variables=rows.variables[order], weights=rows.weights[order].astype(np.int64))
    signs = np.sign(rows.weights[offsets_of(rows.lengths)[:-1]])
    return _signed(rows, signs), signs


def _starting_alike(rows: RowBlock, tuning: Tuning) -> Iterator[tuple[Array, RowBlock]]:
    """Each large group with the same first terms, and its places. It is sorted as words are."""
    offsets = offsets_of(rows.lengths)
    heads = [windows(part, offsets[:-1], tuning.nested_terms) for part in (rows.variables, rows.weights)]
    classes = classes_of(np.hstack(heads))[0]
    frequent = np.flatnonzero(np.bincount(classes)[classes] >= tuning.nested_rows)
    terms = np.column_stack((rows.variables, rows.weights))
    for group in groups_of(classes[frequent]):
        places = np.array(
            sorted(frequent[group], key=lambda row: terms[offsets[row] : offsets[row + 1]].tobytes())
        )
        yield places, rows.part(places, ranges_from(offsets[places], rows.lengths[places]))


def _common_lengths(rows: RowBlock) -> Array:
    """For each row but the last, how many terms it starts with that the next does too."""
    starts, most = offsets_of(rows.lengths)[:-1], np.minimum(rows.lengths[:-1], rows.lengths[1:])
    own, next_ones = ranges_from(starts[:-1], most), ranges_from(starts[1:], most)
    same = (rows.variables[own] == rows.variables[next_ones]) & (rows.weights[own] == rows.weights[next_ones])
    partings = np.where(same, most.repeat(most), own - starts[:-1].repeat(most))
    return reduce_segments(np.minimum, partings, most)


def _totals_of(common: list[int]) -> tuple[list[_Total], list[_Total]]:
    """All of them, shortest first, and the longest that each row starts with."""
    totals: list[_Total] = []
    longest: list[_Total] = []
    path: list[_Total] = []  # of the current row
    for row, length in enumerate(common):
        passed = []
        while path and path[-1].length > length:
            passed.append(path.pop())
        if not path or path[-1].length < length:
            path.append(_Total(row, length, path[-1] if path else None))
            totals.append(path[-1])
        if passed:
            passed[-1].before = path[-1]
        longest.append(passed[0] if passed else path[-1])
    return sorted(totals, key=lambda total: total.length), [*longest, path[-1]]


def _chained(
    model: Model, domains: DomainTable, sums: RowBlock, signs: Array, common: Array, tuning: Tuning
) -> RowBlock | None:
    """The rows, each on its longest total, and a row for each total. None if that would be larger."""
    totals, longest = _totals_of(common.tolist())
    skipped = np.array([total.before.length if total.before else 0 for total in totals])
    steps = _between(sums.select(np.array([total.row for total in totals])), skipped, _lengths_of(totals))
    rests = _signed(_between(sums, _lengths_of(longest), sums.lengths), signs)
    _note_uses(longest, rests, signs, extremes(rests, domains))
    _narrow(totals, *extremes(steps, domains))
    lengths = zip(totals, steps.lengths.tolist(), strict=True)
    chained = sum([len(total.harmless) * total.domain.size * (length + 1) for total, length in lengths])
    if tuning.nested_saving * chained > 2 * _size_apart(_signed(sums, signs), domains):
        return None
    for total in totals:
        total.number = model.variables.add(total.domain)
    befores = [total.before.number if total.before else ALWAYS for total in totals]
    steps = steps.with_term(befores, skipped > 0)
    steps = steps.with_term([total.number for total in totals], -1)
    sides = np.array([sum(total.harmless) for total in totals])  # 0 for both
    relations = np.where(sides, AT_MOST, EQUAL)
    steps = RowBlock.of(steps.lengths, steps.variables, steps.weights, relations, 0, ALWAYS, steps.origins)
    rests = rests.with_term([total.number for total in longest], signs)
    return RowBlock.join([_signed(steps, np.where(sides, sides, 1)), rests])


def _size_apart(rows: RowBlock, domains: DomainTable) -> int:
    """A counter takes clauses for each term and value. A row's own counts only from an end to its bound."""
    lo, hi = extremes(rows, domains)
    values = np.minimum(rows.bounds - lo + 1, hi - rows.bounds) * np.where(rows.relations == AT_MOST, 1, 2)
    return int(sum(product(values, rows.lengths).tolist()))


def _note_uses(totals: list[_Total], rests: RowBlock, signs: Array, ends: tuple[Array, Array]) -> None:
    """Each row is sign × total + rest against its bound."""
    parts = (signs, rests.relations, rests.bounds, rests.guards, *ends)
    columns = [part.tolist() for part in parts]
    for total, sign, relation, bound, guard, lo, hi in zip(totals, *columns, strict=True):
        for side, least, most in [(1, lo, hi), (-1, -hi, -lo)][: 1 if relation == AT_MOST else 2]:
            _lower(total.harmless, side * sign, side * bound - most)
            if guard == ALWAYS and relation != DIFFERENT:
                _lower(total.allowed, side * sign, side * bound - least)


def _narrow(totals: list[_Total], lows: Array, highs: Array) -> None:
    """From what each adds to the one before. Narrow domains are what keeps a long chain small."""
    steps = [{1: hi, -1: -lo} for lo, hi in zip(lows.tolist(), highs.tolist(), strict=True)]
    for total, step in reversed(list(zip(totals, steps, strict=True))):
        for side, value in total.harmless.items() if total.before else ():
            _lower(total.before.harmless, side, value - step[side])
    for total, step in zip(totals, steps, strict=True):
        before = total.before.domain if total.before else Domain.between(0, 0)
        _lower(total.allowed, 1, before.hi + step[1])
        _lower(total.allowed, -1, step[-1] - before.lo)
        if len(total.harmless) == 1:  # it may overstate on that side, so its harmless values can be one
            ((side, value),) = total.harmless.items()
            _lower(total.allowed, -side, -min(value, total.allowed[side]))


def _lower(by_side: dict[int, int], side: int, value: int) -> None:
    by_side[side] = min(value, by_side.get(side, value))


def _lengths_of(totals: list[_Total]) -> Array:
    return np.array([total.length for total in totals])


def _between(rows: RowBlock, firsts: Array, ends: Array) -> RowBlock:
    """With only the terms between these places in each."""
    terms = ranges_from(offsets_of(rows.lengths)[:-1] + firsts, ends - firsts)
    return replace(rows.part(slice(None), terms), lengths=ends - firsts)


def _signed(rows: RowBlock, signs: Array) -> RowBlock:
    return replace(rows, weights=rows.weights * signs.repeat(rows.lengths))
