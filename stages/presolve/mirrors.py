"""Merging what a loop over all ordered pairs states twice, once for (i, j) and once for (j, i).

    2 * abs(x - y) + 3 * abs(y - x)    becomes    5 * abs(x - y)
    x != y;  y != x                    becomes    x != y

Most models have no such mirror images. So everything is compared only once a sample has shown one.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, product

import numpy as np

from stages.ir.algebra import weighted
from stages.ir.arrays import Array, classes_of
from stages.ir.errors import LimitExceeded
from stages.ir.expr import HAS_VARIABLE, Expr, make, operands, others_than
from stages.ir.families import Family, instantiated
from stages.ir.linear_form import linear_form
from stages.ir.model import Model
from stages.ir.operators import COMPARISONS, SUMS
from stages.ir.walks import variables_under
from stages.nested.meanings import Meanings
from stages.tuning import Tuning

_NOT_LINEAR = others_than(*SUMS)
_DEEPEST = 6
_MOST_SLOTS = 32
_TRIES = 4  # of members that may mirror a sample, and of ways in which they may
# The ways in which so many things can change places in pairs.
_SWAPS = {2: [[1, 0]], 4: [[1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]]}


def merge_mirrored_terms(model: Model, tuning: Tuning) -> None:
    """In the long sums of the objective and of comparisons at top level."""
    places = [
        place for place, node in enumerate(model.constraints) if node.depth > 2 and node.op in COMPARISONS
    ]
    sides = [side for place in places for side in model.constraints[place].args]
    candidates = [*sides, *filter(None, [model.objective])]
    forms = {side: linear_form(side) for side in candidates if _is_long_sum(side, tuning.mirrored_terms)}
    first_of = _mirrored(list(dict.fromkeys(chain(*[terms for terms, _ in forms.values()]))), tuning)
    if not first_of:
        return

    def merged(side: Expr) -> Expr:
        terms, constant = forms.get(side, ({}, 0))
        if first_of.keys().isdisjoint(terms):
            return side
        weights: dict[Expr, int] = {}
        for term, weight in terms.items():
            first = first_of.get(term, term)
            weights[first] = weights.get(first, 0) + weight
        return weighted(weights.values(), weights, constant)

    for place in places:
        node = model.constraints[place]
        model.constraints[place] = make(node.op, tuple(map(merged, node.args)))
    if model.objective is not None:
        model.objective = merged(model.objective)


def drop_mirrored_constraints(model: Model, tuning: Tuning) -> None:
    later = _mirrored([node for node in model.constraints if node.args], tuning)
    for node, origin in model.take_constraints() if later or model.families else ():
        if isinstance(node, Family):
            model.require_family(_without_mirrors(node))
        elif node not in later:
            model.require(node, origin)


def _is_long_sum(node: Expr, length: int) -> bool:
    """With some terms that are no variables."""
    if node.op not in SUMS | {"mul"} or not node.contains & _NOT_LINEAR:
        return False
    items = node.args[1] if node.op == "wsum" else node.args
    return len(items) >= length or (
        node.depth <= 2 * _DEEPEST and any(_is_long_sum(x, length) for x in items)
    )


def _mirrored(nodes: Sequence[Expr], tuning: Tuning) -> dict[Expr, Expr]:
    """For each that means the same as an earlier one, the first of them."""
    meanings, present, kinds = Meanings(), set(nodes), set()
    for sample in nodes[:: len(nodes) // tuning.mirror_samples + 1]:
        if sample.contains not in kinds and any(
            other in present and other is not sample and meanings.of(other) == meanings.of(sample)
            for other in _possible_mirrors(sample)
        ):
            kinds.add(sample.contains)
    firsts: dict[int, Expr] = {}
    alike = [node for node in nodes if node.contains in kinds and node.depth <= _DEEPEST] if kinds else []
    return {
        node: first for node in alike if (first := firsts.setdefault(meanings.of(node), node)) is not node
    }


def _possible_mirrors(node: Expr) -> Iterator[Expr]:
    """The node with some of its variables or parts swapped."""
    if node.depth > _DEEPEST:
        return
    variables, parts = variables_under([node]), [node]
    while len(parts) == 1:
        parts = [part for part in operands(parts[0], data=False) if part.contains & HAS_VARIABLE]
    for items in (variables, parts):
        for order in _SWAPS.get(len(items), []):
            swaps: dict[Expr, Expr] = {item: items[place] for item, place in zip(items, order, strict=True)}
            if all(old.boolean == new.boolean for old, new in swaps.items()):
                with suppress(LimitExceeded):  # of a power
                    yield instantiated(node, swaps)


def _without_mirrors(family: Family) -> Family:
    if not 1 < len(family.slots) <= _MOST_SLOTS or family.template.depth > _DEEPEST:
        return family
    meanings, template = Meanings(), family.template
    for order in _orders_of_mirrors(family):
        swaps = dict(zip(family.slots, [family.slots[line] for line in order], strict=True))
        with suppress(LimitExceeded):
            if meanings.of(instantiated(template, dict(swaps.items()))) == meanings.of(template):
                both = np.concatenate((family.columns, family.columns[list(order)]), axis=1)
                classes = classes_of(both.T)[0].reshape(2, -1).min(axis=0)
                return family.only(np.sort(classes_of(classes[:, None])[1]))
    return family


def _orders_of_mirrors(family: Family) -> Iterator[tuple[int, ...]]:
    """Orders of the slots that turn a sample of the members into another member."""
    columns, kinds = family.columns, [slot.op for slot in family.slots]
    totals = columns.sum(axis=0)
    for sample in {family.size // 3, family.size // 2}:
        own: Array = columns[:, sample]
        near = np.flatnonzero(totals == totals[sample])
        near = near[
            (np.sort(columns[:, near], axis=0) == np.sort(own)[:, None]).all(axis=0) & (near != sample)
        ]
        cells = list(zip(kinds, own.tolist(), strict=True))
        for other in columns[:, near[:_TRIES]].T.tolist():
            lines = [
                [line for line, cell in enumerate(cells) if cell == wanted]
                for wanted in zip(kinds, other, strict=True)
            ]
            yield from islice(product(*lines), _TRIES**2)
