"""Layered decision diagrams, from the rows of a table or by unrolling an automaton.

Values that a layer cannot tell apart, such as all shifts but the night's, share one letter and so their arcs.
"""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from stages.ir.arrays import Array, distinct, offsets_of, reduce_segments, runs_of, stable_order
from stages.ir.domain import Domain
from stages.ir.table import Table
from stages.nested.table_ranks import ANY, ranks_in
from stages.tuning import Tuning


class Layer(NamedTuple):
    """Arcs, by ascending tail. Nodes count from 0 on each level; a label is a letter, or ANY."""

    tails: Array
    labels: Array
    heads: Array
    letters: Array  # of each value, by its rank


class Diagram(NamedTuple):
    """The layers end to end, so that an encoding takes them all at once. Nodes and letters count on."""

    tails: Array
    labels: Array
    heads: Array
    letters: Array  # of each value of each column
    widths: Array  # the nodes on each level. The first is the root's, and the last the terminal's.
    alphabets: Array  # the letters of each layer


def _joined(layers: list[Layer]) -> Diagram:
    tails, labels, heads, letters = map(np.concatenate, zip(*layers, strict=True))
    arcs, values = np.array([(len(layer.tails), len(layer.letters)) for layer in layers]).T
    widths = np.append([1], reduce_segments(np.maximum, heads, arcs) + 1)
    alphabets = reduce_segments(np.maximum, letters, values) + 1
    nodes, firsts = offsets_of(widths), offsets_of(alphabets)[:-1]
    return Diagram(
        tails + nodes[:-2].repeat(arcs),
        np.where(labels == ANY, ANY, labels + firsts.repeat(arcs)),
        heads + nodes[1:-1].repeat(arcs),
        letters + firsts.repeat(values),
        widths,
        alphabets,
    )


def of_rows(ranks: Array, domains: tuple[Domain, ...], tuning: Tuning) -> Diagram | None:
    """The tree of the rows' prefixes, reduced."""
    rows = ranks[np.lexsort(ranks.T[::-1])]
    branches = np.zeros(len(rows), dtype=bool)
    branches[0] = True
    nodes = np.zeros(len(rows), dtype=np.int64)
    layers = []
    for column, domain in zip(rows.T, domains, strict=True):
        branches[1:] |= column[1:] != column[:-1]
        children = np.cumsum(branches) - 1
        layers.append(Layer(nodes[branches], column[branches], children[branches], np.arange(domain.size)))
        nodes = children
    return _reduced(layers, np.zeros(len(rows), dtype=np.int64), tuning)


def _numbered(transitions: Table, start: int) -> tuple[Array, Array, Array, Array, Array]:
    """The states; the transitions' columns, with states counted from 0; and which state is the start."""
    sources, symbols, targets = transitions.cells.T
    states = distinct(np.concatenate((sources, targets)))
    is_start = np.array([state == start for state in states.tolist()], dtype=bool)
    return states, np.searchsorted(states, sources), symbols, np.searchsorted(states, targets), is_start


def count_arcs(transitions: Table, start: int, bounds: list[tuple[int, int]]) -> int:
    """The arcs of `of_automaton` before it is reduced, for symbols with these bounds. None is built."""
    states, sources, symbols, targets, reached = _numbered(transitions, start)
    total = moves = 0
    settled = None  # the bounds under which the same states are reached again
    for lo, hi in bounds:
        if (lo, hi) != settled:
            taken = reached[sources] & (symbols >= lo) & (symbols <= hi)
            before, reached = reached, np.zeros(len(states), dtype=bool)
            reached[targets[taken]] = True
            moves, settled = int(taken.sum()), (lo, hi) if np.array_equal(before, reached) else None
        total += moves
    return total


def of_automaton(
    transitions: Table, start: int, accepting: Collection[int], domains: tuple[Domain, ...], tuning: Tuning
) -> Diagram | None:
    """None if no word over the domains is accepted."""
    states, sources, symbols, targets, reached = _numbered(transitions, start)

    @cache
    def moves_on(domain: Domain) -> Layer:
        labels, possible = ranks_in(domain, symbols)
        some = np.flatnonzero(possible)
        some = some[np.lexsort((targets[some], sources[some]))]
        every = Layer(sources[some], labels[some].astype(np.int64), targets[some], np.arange(domain.size))
        return _with_fewer_letters(every, tuning)

    layers = []
    for tails, labels, heads, letters in map(moves_on, domains):
        moves = np.flatnonzero(reached[tails])
        layers.append(Layer(tails[moves], labels[moves], heads[moves], letters))
        reached = np.zeros(len(states), dtype=bool)
        reached[heads[moves]] = True
    final = set(accepting)
    return _reduced(
        layers, np.array([0 if state in final else -1 for state in states.tolist()], np.int64), tuning
    )


def _reduced(layers: list[Layer], classes: Array, tuning: Tuning) -> Diagram | None:
    """Bottom up, merge the nodes that have the same arcs, and drop those of class -1, which are dead."""
    result = []
    for place in reversed(range(len(layers))):
        tails, labels, heads, letters = layers[place]
        heads = classes[heads]
        live = heads >= 0
        if not live.any():
            return None
        width = int(heads.max()) + 1
        span = (int(labels.max()) + 2) * width
        arcs = (labels.astype(np.int64) + 1) * width + heads
        tails, arcs = np.divmod(distinct((tails * span + arcs)[live]), span)
        starts, lengths = runs_of(tails)
        merged, leads = _merge_equal(arcs, starts)
        classes = np.full(max(int(layers[place - 1].heads.max()), int(tails[-1])) + 1, -1)
        classes[tails[starts]] = merged
        kept = np.repeat(leads, lengths)
        layer = Layer(np.repeat(merged, lengths)[kept], arcs[kept] // width - 1, arcs[kept] % width, letters)
        result.append(_with_fewer_letters(layer, tuning))
    return _joined(result[::-1])


def _with_fewer_letters(layer: Layer, tuning: Tuning) -> Layer:
    """Letters that join the same pairs of nodes become one, if that spares enough arcs."""
    tails, labels, heads, letters = layer
    if len(labels) < 2 * tuning.arcs_of_shared_letter:
        return layer
    counts = np.bincount(labels + 1, minlength=int(letters.max()) + 2)[1:]
    is_busy = np.append(counts >= tuning.arcs_of_shared_letter, [False])  # the last is for ANY
    if np.count_nonzero(is_busy) < 2:
        return layer
    order = np.flatnonzero(is_busy[labels])
    order = order[stable_order(labels[order])]
    busy = np.flatnonzero(is_busy)
    classes, leads = _merge_equal((tails << 32 | heads)[order], offsets_of(counts[busy])[:-1])
    if leads.all():
        return layer
    stays = np.ones(len(is_busy), dtype=bool)
    stays[busy] = leads
    numbers = np.append(np.cumsum(stays[:-1]) - 1, [ANY])
    numbers[busy] = numbers[busy[leads]][classes]
    kept = stays[labels]
    return Layer(tails[kept], numbers[labels[kept]], heads[kept], numbers[letters])


def _merge_equal(arcs: Array, starts: Array) -> tuple[Array, Array]:
    """For each run of arcs its class of equal runs, and whether it is the first of that class."""
    data, cuts = arcs.tobytes(), [*(starts * arcs.itemsize).tolist(), arcs.nbytes]
    seen: dict[bytes, int] = {}
    runs = map(data.__getitem__, map(slice, cuts, cuts[1:]))
    firsts = np.fromiter(map(seen.setdefault, runs, range(len(starts))), np.int64, len(starts))
    leads = firsts == np.arange(len(starts))
    return (leads.cumsum() - 1).take(firsts), leads
