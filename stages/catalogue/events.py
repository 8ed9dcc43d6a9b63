"""A resource's load, checked after each start and end in the order of time.

The 2n events go through a sorting network, so the size is O(n log² n) whatever the horizon:

    event     a key, 2 × time for an end and 2 × time + 1 for a start, and a change of ∓demand
    network   puts the events in the order of their keys; each comparator has a literal `stays`
    levels    levelₖ = levelₖ₋₁ + changeₖ, and levelₖ ≤ capacity

At one time the ends come before the starts, so no level is above the true load. The network can
always be met, so only the levels are guarded.
"""

from collections.abc import Iterator

import numpy as np

from stages.catalogue.context import Context
from stages.catalogue.tasks import Task
from stages.ir.algebra import ite
from stages.ir.arrays import Array, scaled
from stages.ir.domain import Domain
from stages.ir.expr import Expr, Exprs, const
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.variables import ALWAYS, NEVER


def limit_by_events(at: Context, tasks: list[Task], capacity: Expr) -> None:
    """Size: about n log² n / 2 comparators, of 8 to 10 rows each. Propagation: checking."""
    starts, ends = [task.start for task in tasks], [task.end for task in tasks]
    # A task of length 0 would end before it starts, so it changes nothing.
    loads = [ite(task.present & (task.duration > 0), task.demand, const(0)) for task in tasks]
    first, last = min(time.lo for time in starts + ends), max(time.hi for time in starts + ends)
    heaviest = max(max(load.hi, -load.lo) for load in loads)
    times, amounts = _wire(at, 0, 2 * (last - first) + 1), _wire(at, -heaviest, heaviest)
    comparators = sum(len(left) for left, _ in merge_exchange(2 * len(tasks)))
    at.expect_comparisons(5 * comparators, times.size)
    at.expect_comparisons(4 * comparators, amounts.size)
    keys = np.append(_copies(at, starts, 2, 1 - 2 * first, times), _copies(at, ends, 2, -2 * first, times))
    changes = np.append(_copies(at, loads, 1, 0, amounts), _copies(at, loads, -1, 0, amounts))
    for left, right in merge_exchange(len(keys)):
        stays = at.model.variables.booleans(len(left))
        keys[left], keys[right] = _in_order(at, stays, keys[left], keys[right], times)
        changes[left], changes[right] = _following(at, stays, changes[left], changes[right], amounts)
    peak = max(min(capacity.hi, sum(load.hi for load in loads)), 0)
    levels = at.integers(Domain.between(0, peak), len(changes))
    steps = [(1, levels), (-1, np.append([NEVER], levels[:-1])), (-1, changes)]
    at.model.rows.add_columns(steps, EQUAL, 0, at.guard, at.origin)
    (weight,), (limit,), (offset,) = (part.tolist() for part in at.affine([capacity]))
    at.model.rows.add_columns([(1, levels), (-weight, limit)], AT_MOST, offset, at.guard, at.origin)


def merge_exchange(count: int) -> Iterator[tuple[Array, Array]]:
    """Batcher's sorting network for any number of wires: for each round, the pairs that it compares."""
    top = bit = 1 << (count - 1).bit_length() >> 1
    while bit:
        span, wanted, distance = top, 0, bit
        while distance:
            left = np.flatnonzero(np.arange(count - distance) & bit == wanted)
            yield left, left + distance
            span, wanted, distance = span >> 1, bit, span - bit
        bit >>= 1


def _wire(at: Context, lo: int, hi: int) -> Domain:
    """On bits, a domain of 2ᵏ values needs no constraint to keep them within it."""
    return Domain.between(lo, hi if at.can.integers else lo + (1 << (hi - lo).bit_length()) - 1)


def _copies(at: Context, nodes: Exprs, factor: int, offset: int, domain: Domain) -> Array:
    """Variables that equal factor × node + offset."""
    copies, (weights, variables, offsets) = at.integers(domain, len(nodes)), at.affine(nodes)
    weights, bounds = scaled(weights, -factor), scaled(offsets, factor, offset)
    at.model.rows.add_columns([(1, copies), (weights, variables)], EQUAL, bounds, ALWAYS, at.origin)
    return copies


def _compare(at: Context, guards: Array | int, a: Array, relation: int, b: Array, gap: int = 0) -> None:
    at.model.rows.add_columns([(1, a), (-1, b)], relation, -gap, guards, at.origin)


def _same_total(at: Context, a: Array, b: Array, c: Array, d: Array) -> None:
    at.model.rows.add_columns([(1, a), (1, b), (-1, c), (-1, d)], EQUAL, 0, ALWAYS, at.origin)


def _in_order(at: Context, stays: Array, a: Array, b: Array, domain: Domain) -> tuple[Array, Array]:
    """min(a, b) and max(a, b), with `stays` where the first is a."""
    if not at.can.rows:
        _compare(at, stays, a, AT_MOST, b)
        _compare(at, -stays, b, AT_MOST, a, gap=1)
        return _following(at, stays, a, b, domain)
    low, high = at.integers(domain, len(a)), at.integers(domain, len(a))
    for chosen, key in ((stays, a), (-stays, b)):
        _compare(at, ALWAYS, low, AT_MOST, key)
        _compare(at, chosen, key, AT_MOST, low)
    _same_total(at, low, high, a, b)
    return low, high


def _following(at: Context, stays: Array, a: Array, b: Array, domain: Domain) -> tuple[Array, Array]:
    """(a, b) where `stays` holds, and (b, a) elsewhere."""
    first, second = at.integers(domain, len(a)), at.integers(domain, len(a))
    _compare(at, stays, first, EQUAL, a)
    _compare(at, -stays, first, EQUAL, b)
    if at.can.rows:
        _same_total(at, first, second, a, b)
    else:  # as clauses, that sum would take adders
        _compare(at, stays, second, EQUAL, b)
        _compare(at, -stays, second, EQUAL, a)
    return first, second
