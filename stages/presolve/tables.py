"""Presolve on tables, lone or in families: values that no row supports go, and so do dead rows."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from stages.columns.gathering import add_family
from stages.ir.arrays import Array, classes_of, groups_of, offsets_of
from stages.ir.domain import Domain
from stages.ir.expr import Expr, Exprs, Var, are_leaves, make
from stages.ir.families import Family
from stages.ir.linear_form import LISTABLE, domain_of
from stages.ir.model import Model
from stages.ir.table import Table
from stages.ir.variables import Variables
from stages.nested.table_ranks import mostly_dead, supported
from stages.presolve.domains import Contradiction, Domains
from stages.tuning import Tuning


def prune_table(node: Expr, domains: Domains) -> None:
    _prune(node.args[0], node.args[1], domains)


def _prune(xs: Exprs, table: Table, domains: Domains) -> None:
    before = tuple([domains.values(x) for x in xs])
    if all(domain.size <= LISTABLE for domain in before):
        after = supported(table, before)
        if after is None:
            raise Contradiction
        for x, old, new in zip(xs, before, after, strict=True):
            if new.size < old.size:
                domains.keep(x, new)
    elif not table.has_stars:
        for x, column in zip(xs, table.cells.T, strict=True):
            domains.keep(x, Domain.of(column.tolist()))


class TableFamily:
    """Prunes for a family of tables. Only the members that can lose a value get a visit of their own.

    At first, those are found for each set of domains. After that they are the ones with a narrowed variable.
    """

    def __init__(self, family: Family, variables: Variables, tuning: Tuning) -> None:
        self._variables, self._origins = variables, family.origins
        self._table: Table = family.template.args[1]
        self._scopes = _scopes_of(family)
        self._visits = tuning.propagator_turns * family.size
        self._seen: dict[Var, Domain] = {}
        self._waiting: dict[int, None] = {}  # an ordered set
        for members, before in _by_domains(family, variables):
            if max(domain.size for domain in before) > LISTABLE or supported(self._table, before) != before:
                self._waiting.update(dict.fromkeys(members.tolist()))

    def tighten(self, domains: Domains) -> bool:
        """Returns whether it narrowed a domain."""
        for x, domain in domains.narrowed.items():
            self._notice(x, domain)
        queue, narrowed = deque(self._waiting), False
        while queue and self._visits > 0:
            self._visits -= 1
            member = queue.popleft()
            xs = list(map(self._variables.node, self._scopes[member].tolist()))
            domains.origin = int(self._origins[member])
            _prune(xs, self._table, domains)
            for x in xs:
                narrowed |= domains.of(x) is not self._seen.get(x, x.domain)
                queue += self._notice(x, domains.of(x))
            del self._waiting[member]
        return narrowed

    def _notice(self, x: Var, domain: Domain) -> list[int]:
        """Returns the members that begin to wait because x has this domain."""
        if domain is self._seen.get(x, x.domain):
            return []
        self._seen[x] = domain
        starts, owners = self._by_variable
        users = dict.fromkeys(owners[starts[x.number] : starts[x.number + 1]])
        woken = [member for member in users if member not in self._waiting]
        self._waiting.update(dict.fromkeys(woken))
        return woken

    @cached_property
    def _by_variable(self) -> tuple[list[int], list[int]]:
        """The member of each cell, in the order of their variables, and where each variable starts."""
        numbers = self._scopes.ravel()
        starts = offsets_of(np.bincount(numbers, minlength=self._variables.end))
        return starts.tolist(), (np.argsort(numbers, kind="stable") // self._scopes.shape[1]).tolist()


def _scopes_of(family: Family) -> Array:
    """A row of variable numbers for each member."""
    scopes: Array = family.columns[[family.slots.index(x) for x in family.template.args[0]]].T
    return scopes


def _by_domains(family: Family, variables: Variables) -> Iterator[tuple[Array, tuple[Domain, ...]]]:
    domains = variables.table()
    kinds = domains.kinds[_scopes_of(family)]
    classes, leaders = classes_of(kinds)
    for members, line in zip(groups_of(classes), kinds[leaders].tolist(), strict=True):
        yield members, tuple([domains.domains[kind] for kind in line])


def drop_dead_rows(model: Model, tuning: Tuning) -> None:
    for node, origin in model.take_constraints():
        if isinstance(node, Family) and node.template.op == "table":
            xs, table = node.template.args
            unchanged = np.ones(node.size, dtype=bool)
            for members, domains in _by_domains(node, model.variables):
                if (smaller := mostly_dead(table, domains)) is not None:
                    unchanged[members] = False
                    add_family(model, node.only(members).with_template(make("table", (xs, smaller))), tuning)
            model.require_family(node.only(unchanged))
        else:
            model.require(_without_dead_rows(node) if node.op == "table" else node, origin)


def _without_dead_rows(node: Expr) -> Expr:
    xs, table = node.args
    smaller = are_leaves(xs) and mostly_dead(table, tuple(map(domain_of, xs)))
    return make("table", (xs, smaller)) if isinstance(smaller, Table) else node
