"""Which runs of calls are taken as a whole: those of logic and linear comparisons, with the right types.

What needs a closer look is *released*: it becomes a `Call`, which the reader takes alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from formats.flatzinc.reading.builtins import EQUATIONS, Predicate
from formats.flatzinc.reading.items import Items, Run, Unknown
from formats.flatzinc.reading.predicates import checked, predicate_for
from stages.ir.arrays import SAFE, Array, classes_of
from stages.ir.domain import BOOL
from stages.ir.errors import ConvertError
from stages.ir.expr import Expr

FEWEST = 8  # calls in a run: with fewer, arrays are more work than they save

# What a value can be in such a run. The last three are variables.
UNFIT, NUMBER, TRUTH, BOOLEAN, BINARY, INTEGER = range(6)


def kinds_of_values(items: Items) -> Array:
    """By code. Other rules say when the objective, or a variable with no bounds, is replaced."""
    kinds = np.fromiter(map(_kind_of, items.values), np.int8, len(items.values))
    if type(items.objective) is Unknown:
        kinds[items.objective.code] = UNFIT
    return kinds


def _kind_of(value: Any) -> int:
    if type(value) is Unknown:
        domain = value.domain
        return BOOLEAN if domain is BOOL else UNFIT if domain is None else INTEGER - domain.binary
    if type(value) is Expr:
        return TRUTH if value.boolean else NUMBER if abs(value.lo) < SAFE else UNFIT
    return UNFIT


class Checked(NamedTuple):
    """A run whose arguments have the right types. A call's weights are one value, a tuple of integers."""

    run: Run
    predicate: Predicate

    def only(self, members: Array) -> Checked:
        return Checked(self.run.only(members), self.predicate)

    @property
    def results(self) -> Array:
        """The code of each call's result."""
        assert self.predicate.result is not None
        results: Array = self.run.codes[self.run.lines()[self.predicate.result].start]
        return results

    @property
    def operands(self) -> Array:
        """The lines of codes before the result, which is the last argument."""
        operands: Array = self.run.codes[:-1]
        return operands

    def arguments(self, with_result: bool) -> Iterator[tuple[str, Array]]:
        """Each parameter's letter, and its lines of codes."""
        lines = self.run.lines()
        pairs = zip(self.predicate.parameters, lines if with_result else lines[:-1], strict=False)
        return ((letter, self.run.codes[own]) for letter, own in pairs)


def is_worth_checking(run: Run) -> bool:
    try:
        predicate = predicate_for(run.name, len(run.widths))
    except ConvertError:
        return False
    letters = zip(predicate.parameters, run.widths, strict=True)
    return (
        predicate.is_uniform
        and len(run.places) >= FEWEST
        and all(letter == "C" or letter.isupper() == (width is not None) for letter, width in letters)
    )


def fitting(run: Run, items: Items, kinds: Array) -> tuple[Checked, Array]:
    """The run, and a mask of the calls whose result, if it is defined by them, is sure to be replaced."""
    predicate = predicate_for(run.name, len(run.widths))
    fits = np.ones(len(run.places), dtype=bool)
    for letter, lines in zip(predicate.parameters, run.lines(), strict=True):
        own = kinds.take(run.codes[lines])
        if letter in "bB":
            fits &= ((own == TRUTH) | (own == BOOLEAN)).all(axis=0)
        elif letter != "C":
            fits &= (own != UNFIT).all(axis=0)
    if run.name in EQUATIONS:  # whether one is solved for a variable depends on its bounds
        fits &= run.defines == 0
    if predicate.result is not None and predicate.parameters[-1] == "i":
        fits &= kinds.take(run.codes[-1]) == BINARY
    return Checked(run, predicate), fits


def with_weights(calls: Checked, items: Items, weights: dict[int, tuple[int, ...]]) -> tuple[Checked, Array]:
    """With one code for each call's weights, which enters the dictionary. The mask has those that fit."""
    run, width = calls.run, calls.run.widths[0]
    written = run.codes[run.lines()[0]].T
    classes, leaders = classes_of(written)
    codes = []
    for line in written[leaders].tolist():
        code = line[0] if width is None else items.code_for(tuple(map(items.values.__getitem__, line)))
        try:
            weights[code] = checked(items.values[code], "C", 0)
        except ConvertError:
            weights[code] = ()
        codes.append(code)
    fits = np.array([0 < len(weights[code]) == run.widths[1] for code in codes]).take(classes)
    matrix = np.vstack((np.array(codes).take(classes), run.codes[written.shape[1] :]))
    return calls._replace(run=run._replace(widths=(None, *run.widths[1:]), codes=matrix)), fits
