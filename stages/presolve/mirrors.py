"""Merging what a loop over all ordered pairs states twice, once for (i, j) and once for (j, i).

    2 * abs(x - y) + 3 * abs(y - x)    becomes    5 * abs(x - y)
    x != y;  y != x                    becomes    x != y

Most models have no such mirror images. So everything is compared only once a sample has shown one.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product

import numpy as np

from stages.ir.arrays import Array, classes_of
from stages.ir.errors import LimitExceeded
from stages.ir.expr import HAS_VARIABLE, Expr, operands
from stages.ir.families import Family, instantiated
from stages.ir.model import Model
from stages.ir.walks import variables_under
from stages.nested.meanings import Meanings
from stages.tuning import Tuning

_DEEPEST = 6
_MOST_SLOTS = 32
_TRIES = 4  # of members that may mirror a sample, and of ways in which they may
# The ways in which so many things can change places in pairs.
_SWAPS = {2: [[1, 0]], 4: [[1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]]}


def drop_mirrored_constraints(model: Model, tuning: Tuning) -> None:
    later = mirror_images([node for node in model.constraints if node.args], tuning)
    for node, origin in model.take_constraints() if later or model.families else ():
        if isinstance(node, Family):
            model.require_family(_without_mirrors(node))
        elif node not in later:
            model.require(node, origin)


def mirror_images(nodes: Sequence[Expr], tuning: Tuning) -> dict[Expr, Expr]:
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
