"""How big a model is after each stage, and which of the user's constraints made it so."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple

import numpy as np

from convert.compiling.pipeline import convert_model
from convert.options import Options
from stages.flat.integers import occurring
from stages.ir.arrays import Array, distinct
from stages.ir.expr import operands
from stages.ir.model import OBJECTIVE, Model
from stages.ir.walks import nodes_under


class StageSize(NamedTuple):
    stage: str
    constraints: int  # expressions, rows and clauses
    booleans: int  # the 0/1 variables that something mentions
    integers: int
    seconds: float


class Share(NamedTuple):
    name: str
    constraints: int
    terms: int  # literals of clauses, terms of rows, operands of expressions


class Report(NamedTuple):
    stages: list[StageSize]
    constraints: list[Share]  # with the objective; the largest first
    variables: list[Share]  # what it takes to encode each declared name
    bytes: int
    warnings: list[str]


def report(model: Model, format: str, options: Options, reading_seconds: float = 0.0) -> Report:
    sizes = [_size_after("read", model, reading_seconds)]
    start = perf_counter()

    def observe(stage: str, after: Model) -> None:
        nonlocal start
        sizes.append(_size_after(stage, after, perf_counter() - start))
        start = perf_counter()

    staged, _, file = convert_model(model, format, options, observe)
    length = sum(map(len, file.chunks))
    sizes.append(sizes[-1]._replace(stage="write", seconds=perf_counter() - start))
    return Report(sizes, *_shares(staged), length, list(file.warnings))


def _size_after(stage: str, model: Model, seconds: float) -> StageSize:
    used = occurring(model)
    table = model.variables.table()
    binary = table.binary[table.kinds[2:][used[2:]]]
    constraints = model.constraint_count
    return StageSize(stage, constraints, int(binary.sum()), int((~binary).sum()), seconds)


def _shares(model: Model) -> tuple[list[Share], list[Share]]:
    """Origins with one name, such as the cells of an array, count together."""
    owners = {number: label.partition("[")[0] for number, label in model.labels().items()}
    totals: dict[tuple[bool, str], list[int]] = defaultdict(lambda: [0, 0])
    for origins, lengths in _lengths_by_origin(model):
        present = distinct(origins)
        places = np.searchsorted(present, origins)
        counts, terms = np.bincount(places).tolist(), np.bincount(places, lengths).tolist()
        for origin, count, length in zip(present.tolist(), counts, terms, strict=True):
            is_variable = origin < OBJECTIVE
            name = owners.get(-origin, "(helper variables)") if is_variable else model.describe(origin)
            totals[is_variable, name][0] += count
            totals[is_variable, name][1] += int(length)
    ranked = sorted(totals.items(), key=lambda item: (-item[1][0], -item[1][1]))
    constraints = [Share(name, *total) for (is_variable, name), total in ranked if not is_variable]
    return constraints, [Share(name, *total) for (is_variable, name), total in ranked if is_variable]


def _lengths_by_origin(model: Model) -> Iterator[tuple[Array, Array]]:
    yield np.array(model.origins, dtype=np.int32), np.array(list(_operand_counts(model)), dtype=np.int64)
    rows = model.rows.joined()
    yield rows.origins, rows.lengths
    yield from ((block.origins, block.lengths) for block in model.clauses.blocks())


def _operand_counts(model: Model) -> Iterator[int]:
    """A shared node counts for the first constraint that has it."""
    nodes = iter(nodes_under(model.constraints))
    seen = set()
    for constraint in model.constraints:
        count = 0
        while constraint not in seen:
            seen.add(node := next(nodes))
            count += len(operands(node))
        yield count
