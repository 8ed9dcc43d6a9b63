"""Stamping out what the rules made of one made-up constraint, the sample, for many real ones.

A rule looks at domains and constants. So the sample has fresh variables with the domains of the real ones.
What the rules add for it is then renumbered: its variables become each copy's own, as do their literals, and
each helper is made anew for each copy.
"""

from dataclasses import replace

import numpy as np

from stages.catalogue import OPERATORS
from stages.columns.batches import Batches
from stages.columns.templates import TABLES, is_template
from stages.flat.integers import occurring
from stages.flat.literals import Literals
from stages.flat.pattern import from_the_start, stamped_rows
from stages.flat.room import Size, reserve
from stages.ir.arrays import Array
from stages.ir.clauses import ClauseBlock
from stages.ir.model import Model
from stages.ir.operators import CORE, mask
from stages.ir.variables import ALWAYS
from stages.ir.walks import nodes_under
from stages.nested.rewrite import conjuncts
from stages.settings import Settings
from stages.tuning import Tuning

Columns = dict[int, Array]  # by the number of a variable of the sample: what each copy has in its place

_TOTAL_TERMS = frozenset({"ite", "abs", "mul"})  # SMT-LIB has these just as we do


def foreign_bits(settings: Settings) -> int:
    """Those of the operators that `decompose` has to look at."""
    terms = settings.keep & _TOTAL_TERMS if settings.can.nested_terms else frozenset()
    return mask(*set(OPERATORS) - CORE - terms)


def empty_sample(model: Model) -> Model:
    return Model(origin_names=model.origin_names, loops=model.loops)


class Stamper:
    """The copies' constraints wait in batches until `finish`."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.foreign = foreign_bits(settings)
        self._batches = Batches()

    def stamp(self, sample: Model, given: Columns, origins: Array) -> None:
        model, count, sample = self.model, len(origins), sample.with_members(simplify=True)
        terms = sample.rows.size + len(nodes_under(sample.constraints))
        reserve(
            model,
            self.settings.limits,
            Size().plus(Size(sample.clauses.size, terms, len(sample.rows)), count),
        )
        columns = {ALWAYS: np.full(count, ALWAYS), **given}
        _add_variables(model, sample, columns, count)
        for part in [part for constraint in sample.constraints for part in conjuncts(constraint)]:
            family = self._batches.family_like(part, columns, origins)
            if is_template(family.template) and (part.op in TABLES or not part.contains & self.foreign):
                self._batches.add(family)
            else:
                model.require_members(family, simplify=True)
        _add_clauses_and_rows(model, sample, columns, origins, self.settings.tuning)

    def finish(self) -> None:
        self._batches.require_all(self.model, self.settings.tuning)


def _add_variables(model: Model, sample: Model, columns: Columns, count: int) -> None:
    """Give a column to each other variable that the sample uses."""
    used = occurring(sample)
    used[list(sample.encodings)] = True
    in_blocks: dict[int, tuple[int, bool, int]] = {}  # its integer, whether it is [x == v], and its place
    for number, encoding in sample.encodings.items():
        size = sample.variables.domain(number).size
        for first, length, equals in ((encoding.equals, size, True), (encoding.at_least, size - 1, False)):
            for place in np.flatnonzero(used[first : first + length]).tolist() if first else ():
                in_blocks[first + place] = number, equals, place
    literals = Literals(model)
    firsts: dict[tuple[int, bool], Array] = {}
    for number in np.flatnonzero(used).tolist():  # an integer comes before its blocks
        if number in in_blocks:
            owner, equals, place = in_blocks[number]
            if (owner, equals) not in firsts:
                firsts[owner, equals] = literals.firsts(columns[owner], equals)
            columns[number] = firsts[owner, equals] + place
        elif number and number not in columns:
            columns[number] = model.variables.add(sample.variables.domain(number), count) + np.arange(count)


def _add_clauses_and_rows(
    model: Model, sample: Model, columns: Columns, origins: Array, tuning: Tuning
) -> None:
    clauses, rows = sample.clauses.joined(), sample.rows.joined()
    if not len(clauses.origins) and not len(rows):
        return
    # As in a `Pattern`, place p of the table holds a literal, and place -p its negation.
    numbers = np.array([0, *sorted(columns)])
    literals = np.array([np.zeros(len(origins)), *(columns[n] for n in numbers[1:].tolist())], np.int32).T

    def places(literals: Array) -> Array:
        found: Array = np.sign(literals) * np.searchsorted(numbers, np.abs(literals))
        return found

    in_clauses = from_the_start(places(clauses.literals), 2 * len(numbers) - 1)
    placed = replace(rows, variables=places(rows.variables), guards=places(rows.guards))
    step = max(1, tuning.batch_literals // (len(in_clauses) + len(rows.variables) + len(numbers)))
    for start in range(0, len(origins), step):
        some, batch = literals[start : start + step], origins[start : start + step]
        table = np.hstack((some, -some[:, :0:-1]))
        stamped = table.take(in_clauses, axis=1).ravel()
        model.clauses.add_block(ClauseBlock(stamped, batch.repeat(len(clauses.origins))))
        model.rows.add_block(stamped_rows(placed, table, batch))
