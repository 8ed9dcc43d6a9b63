"""A table's rows as ranks in the domains of its columns.

A value's rank is the number of smaller values in the domain. A row is live if every cell is in its column's
domain, and else dead.
"""

from functools import lru_cache

import numpy as np

from stages.ir.arrays import Array
from stages.ir.domain import Domain
from stages.ir.linear_form import LISTABLE
from stages.ir.table import STAR, Table

ANY = -1  # the rank of a star


def ranks_in(domain: Domain, values: Array) -> tuple[Array, Array]:
    """For each value its rank, and whether it is a member at all."""
    members = domain.values
    if not domain.has_holes and members.dtype != object:
        return values - domain.lo, (values >= domain.lo) & (values <= domain.hi)
    if members.dtype == values.dtype != object and 4 * (domain.hi - domain.lo) < len(values):
        # A search for each value of the span, and then a look-up, take a fifth of the time.
        span = members.searchsorted(np.arange(domain.lo, domain.hi + 1))
        ranks = span.take(values.clip(domain.lo, domain.hi) - domain.lo)
    else:
        ranks = members[:-1].searchsorted(values)
    return ranks, members.take(ranks) == values


def _ranked(table: Table, domains: tuple[Domain, ...]) -> tuple[Array, Array]:
    """Each cell's rank, and for each row whether the domains allow it."""
    ranks = np.empty(table.cells.shape, dtype=np.int32, order="F")
    live = np.ones(len(table), dtype=bool)
    for place, domain in enumerate(domains):
        column = table.cells[:, place]
        ranks[:, place], inside = ranks_in(domain, column)
        if table.has_stars:
            stars = column == STAR
            ranks[stars, place] = ANY
            inside |= stars
        live &= inside
    return ranks, live


def live_rows(table: Table, domains: tuple[Domain, ...]) -> Array:
    ranks, live = _ranked(table, domains)
    return ranks if live.all() else ranks[live]


@lru_cache(maxsize=1 << 12)
def mostly_dead(table: Table, domains: tuple[Domain, ...]) -> Table | None:
    """A table of the live rows, if they are half of the rows or fewer.

    For a smaller gain the table stays as it is, so that constraints which share it go on sharing its
    encoding.
    """
    if any(domain.size > LISTABLE for domain in domains):
        return None
    live = _ranked(table, domains)[1]
    return Table(table.cells[live]) if 2 * int(live.sum()) <= len(table) else None


@lru_cache(maxsize=1 << 12)
def supported(table: Table, domains: tuple[Domain, ...]) -> tuple[Domain, ...] | None:
    """The values of each column that some live row has; None if no row is live."""
    rows = live_rows(table, domains)
    if not len(rows):
        return None
    result = []
    for column, domain in zip(rows.T, domains, strict=True):
        seen = np.zeros(domain.size + 1, dtype=bool)
        seen[column] = True
        result.append(domain if seen[ANY] or seen[:-1].all() else subset(domain, seen[:-1]))
    return tuple(result)


def subset(domain: Domain, chosen: Array) -> Domain:
    values = domain.values[chosen]
    if not len(values):
        return Domain(())
    breaks = np.flatnonzero(np.diff(values) != 1)
    starts, ends = values[np.append([0], breaks + 1)], values[np.append(breaks, [-1])]
    return Domain(tuple(zip(starts.tolist(), ends.tolist(), strict=True)))
