"""A greedy cover of a graph's edges by cliques.

A vertex is a variable plus an offset. An edge joins x and y + c, and with that x + k and y + c + k for any k.
So `q[i] + i != q[j] + j`, for all i and j, is one clique.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from stages.ir.arrays import Array, runs_of

MOST_OFFSET = 2**20
_SPAN = 2**24  # a vertex is held as number × _SPAN + offset
_TRIED_THIRDS = 3  # two vertices can lie in several cliques, and the third mostly decides between them
_FEW_FAILURES = 200  # after so many, the search goes on only as long as its finds make up for them


class Clique(NamedTuple):
    numbers: list[int]
    offsets: list[int]
    new_edges: int  # that no earlier clique has


class _Neighbours(dict[int, set[int]]):
    """By number. Each set is made when it is first asked for."""

    def __init__(self, ends: Array, places: dict[int, slice]) -> None:
        self._ends, self._places = ends, places

    def __missing__(self, number: int) -> set[int]:
        found = self[number] = set(self._ends[self._places[number]].tolist())
        return found

    def of(self, vertex: int) -> set[int]:
        number, offset = _parts(vertex)
        return {other + offset for other in self[number]} if offset else self[number]


def _parts(vertex: int) -> tuple[int, int]:
    number = (vertex + _SPAN // 2) // _SPAN
    return number, vertex - number * _SPAN


def cliques_of(
    xs: Array, ys: Array, offsets: Array, fewest: int, pays: Callable[[Clique], bool] = bool
) -> Iterator[Clique]:
    """Those of so many vertices that pay, for edges between x and y + offset. No x is its own y."""
    starts, ends = np.append(xs, ys), np.append(ys * _SPAN + offsets, xs * _SPAN - offsets)
    order = starts.argsort(kind="stable")
    firsts, counts = runs_of(starts[order])
    places = dict(
        zip(
            starts[order[firsts]].tolist(),
            map(slice, firsts.tolist(), (firsts + counts).tolist()),
            strict=True,
        )
    )
    near, uncovered = _Neighbours(ends[order], places), _Neighbours(ends[order], places)
    patience = _FEW_FAILURES
    for number in starts[order[firsts[counts >= fewest - 1]]].tolist():
        while uncovered[number] and patience > 0:
            vertices = _grown(number * _SPAN, near, uncovered[number])
            new_edges = _cover(vertices if len(vertices) >= fewest else vertices[:2], uncovered)
            numbers, shifts = zip(*map(_parts, sorted(vertices)), strict=True)
            clique = Clique(list(numbers), list(shifts), new_edges)
            if len(vertices) >= fewest and pays(clique):
                patience += len(vertices)
                yield clique
            else:
                patience -= 1


def _grown(first: int, near: _Neighbours, preferred: set[int]) -> list[int]:
    """A clique that nothing can be added to. It takes the preferred vertices before the others."""
    vertices = [first, min(preferred)]
    candidates = near.of(first) & near.of(vertices[1])
    if thirds := sorted(candidates & preferred or candidates)[:_TRIED_THIRDS]:
        vertices.append(max(thirds, key=lambda third: len(candidates & near.of(third))))
        candidates &= near.of(vertices[2])
    for vertex in sorted(candidates, key=lambda vertex: (vertex not in preferred, vertex)):
        if vertex in candidates:
            vertices.append(vertex)
            candidates &= near.of(vertex)
    return vertices


def _cover(vertices: list[int], uncovered: _Neighbours) -> int:
    """Returns how many of the edges between them were still uncovered."""
    ends = 0
    for number, offset in map(_parts, vertices):
        left = uncovered[number]
        ends += len(left)
        left.difference_update([vertex - offset for vertex in vertices] if offset else vertices)
        ends -= len(left)
    return ends // 2
