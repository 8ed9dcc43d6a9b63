"""Picking an encoding for a table or an automaton: the one that the flag names, or the best that takes it."""

from collections.abc import Collection

import numpy as np

from stages.encodings.tables import table_encoding
from stages.encodings.tables.supports import are_fewer_than_conflicts
from stages.encodings.tuples import Relation, Tuples
from stages.ir.domain import Domain
from stages.ir.table import Table
from stages.nested.table_ranks import ANY, live_rows
from stages.settings import Settings

Domains = tuple[Domain, ...]


def allowing(settings: Settings, domains: Domains, table: Table) -> Tuples:
    pattern, rows = Tuples(domains), live_rows(table, domains)
    relation = Relation(domains, settings.tuning, allowed=rows)
    if not len(rows):
        pattern.clause()
        return pattern
    allows_all = not domains or (table.has_stars and (rows == ANY).all(axis=1).any())
    if allows_all or _as_asked(settings, pattern, relation):
        return pattern
    if table.has_stars and table_encoding("disjunctions").encode(pattern, relation):
        return pattern
    as_rows = _wants_rows(settings)
    # With no more rows than values, one column's literals can often select the rows.
    if not (as_rows and len(rows) <= max(pattern.sizes)) and _by_pairs(pattern, relation):
        return pattern
    is_logic = pattern.sizes.count(2) >= settings.tuning.logic_columns
    if is_logic and not as_rows and table_encoding("implicates").encode(pattern, relation):
        return pattern
    arcs = len(relation.diagram.tails) if relation.diagram else 0
    name = "diagram"
    if as_rows:
        name = "selectors" if len(rows) <= arcs else "flow"
    elif settings.can.rows and not table.has_stars and arcs > settings.tuning.arcs_per_selector * len(rows):
        name = "selectors"
    table_encoding(name).encode(pattern, relation)
    return pattern


def forbidding(settings: Settings, domains: Domains, table: Table) -> Tuples:
    pattern, rows = Tuples(domains), live_rows(table, domains)
    relation = Relation(domains, settings.tuning, forbidden=rows)
    is_dense = len(rows) > sum(pattern.sizes)
    if not (_as_asked(settings, pattern, relation) or (is_dense and _by_pairs(pattern, relation))):
        table_encoding("conflicts").encode(pattern, relation)
    return pattern


def accepting_words(
    settings: Settings, domains: Domains, transitions: Table, start: int, accepting: Collection[int]
) -> Tuples:
    pattern = Tuples(domains)
    relation = Relation(domains, settings.tuning, automaton=(transitions, start, accepting))
    if relation.diagram is None:
        pattern.clause()
    elif not _as_asked(settings, pattern, relation):
        table_encoding("flow" if _wants_rows(settings) else "diagram").encode(pattern, relation)
    return pattern


def _as_asked(settings: Settings, pattern: Tuples, relation: Relation) -> bool:
    name = settings.table_encoding
    return name != "auto" and table_encoding(name).encode(pattern, relation)


def _wants_rows(settings: Settings) -> bool:
    """Rows have the tightest relaxation, and clauses the strongest unit propagation."""
    return settings.decompositions == "linear" or not settings.can.unit_propagation


def _by_pairs(pattern: Tuples, relation: Relation) -> bool:
    if relation.matrix is None:
        return False
    if are_fewer_than_conflicts(relation.matrix):
        return table_encoding("supports").encode(pattern, relation)
    pairs = Relation(relation.domains, relation.tuning, forbidden=np.argwhere(~relation.matrix))
    return table_encoding("conflicts").encode(pattern, pairs)
