"""Literals of which at most one holds are one term of a row, not several (Bofill et al. 2022).

If at most one of p, q and r holds, then 2p + 5q + 9r is an integer with the values 0, 2, 5 and 9.
It gets order literals, and the row's partial sums no longer have values such as 7 that cannot occur.
"""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from stages.flat.exclusive import exclusive_groups
from stages.ir.arrays import (
    Array,
    ascending,
    classes_of,
    offsets_of,
    owners_of,
    ranges_from,
    reduce_segments,
    runs_of,
)
from stages.ir.domain import Domain
from stages.ir.encodings import AT_LEAST
from stages.ir.model import Model
from stages.ir.rows import RowBlock, Rows
from stages.ir.variables import ALWAYS, NEVER


def with_exclusive_groups(model: Model) -> None:
    rows = model.rows.joined()
    weighted = reduce_segments(np.logical_or, (rows.weights > 1) | (rows.weights < -1), rows.lengths)
    candidates = weighted & (rows.lengths > 3)
    if not candidates.any():
        return
    group_of = exclusive_groups(model).of
    owners, groups = owners_of(rows.lengths), group_of[rows.variables]
    inside = candidates[owners] & (groups > 0)
    keys = ascending(owners[inside].astype(np.int64) << 32 | groups[inside])
    merging = np.zeros(len(rows), dtype=bool)
    merging[keys[1:][keys[1:] == keys[:-1]] >> 32] = True
    if merging.any():
        model.rows = Rows(rows.select(~merging), _merged(model, rows.select(merging), group_of))


def _merged(model: Model, rows: RowBlock, group_of: Array) -> RowBlock:
    """With one term, in the place of the first, for those of a row that are in one group."""
    owners, groups = owners_of(rows.lengths), group_of[rows.variables]
    parts, leaders = classes_of(np.column_stack((owners, np.where(groups, groups, -rows.variables))))
    several = np.bincount(parts) > 1
    members = np.flatnonzero(several[parts])
    variables, weights = rows.variables[leaders], rows.weights[leaders]
    weights[several] = 1
    variables[several] = _as_integers(
        model,
        (several.cumsum() - 1)[parts[members]],
        rows.variables[members],
        rows.weights[members],
        rows.origins[owners[leaders[several]]],
    )
    return replace(rows, lengths=np.bincount(owners[leaders]), variables=variables, weights=weights)


def _as_integers(model: Model, parts: Array, literals: Array, weights: Array, origins: Array) -> Array:
    """For each part a new integer: the weight of its literal that holds, or 0."""
    each = np.arange(len(origins))
    parts, values = np.append(parts, each), np.append(weights, 0 * each)
    order = np.lexsort((values, parts))
    parts, values, literals = parts[order], values[order], np.append(literals, NEVER + 0 * each)[order]
    starts, counts = runs_of(np.cumsum(np.append([True], (np.diff(parts) != 0) | (np.diff(values) != 0))))
    parts, values = parts[starts], values[starts]  # from here on, an entry for each value of each integer
    sizes = np.bincount(parts)
    numbers, firsts = _new_integers(model, values.tolist(), sizes)
    ranks = ranges_from(0 * sizes, sizes)
    reached = np.where(ranks > 0, firsts[parts] + ranks - 1, ALWAYS)
    passed = np.where(ranks < sizes[parts] - 1, firsts[parts] + ranks, NEVER)
    origins, clauses = origins[parts], model.clauses
    clauses.add_columns((-literals, reached.repeat(counts)), origins.repeat(counts))
    clauses.add_columns((-literals, -passed.repeat(counts)), origins.repeat(counts))
    clauses.add_columns((-passed, reached), origins)
    # A value other than 0 needs one of its literals.
    causes = np.insert(literals, starts, passed)
    clauses.add_ragged(causes, counts + 1, origins, np.where(values == 0, ALWAYS, -reached))
    return numbers


def _new_integers(model: Model, values: list[int], sizes: Array) -> tuple[Array, Array]:
    """Each with the next so many values: their numbers, and their first order literals."""
    domain_of = cache(Domain.of)
    domains = [domain_of(tuple(values[start:end])) for start, end in pairwise(offsets_of(sizes).tolist())]
    numbers = np.zeros(len(domains), dtype=np.int64)
    for place, domain in enumerate(domains):
        numbers[place] = model.variables.add(domain)
        model.variables.add(count=domain.size - 1)
    wider = np.array([not domain.binary for domain in domains])  # a 0/1 variable is its own literal
    model.encodings.put(numbers[wider], at_least=numbers[wider] + 1, carrier=AT_LEAST)
    return numbers, numbers + wider
