"""A group or a slide as families: its constraint is read once, with a slot for each argument."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import count

import numpy as np

from formats.xcsp3.document import Element
from formats.xcsp3.scope import Scope
from formats.xcsp3.template import Template
from stages.ir.arrays import Array, classes_of, groups_of, offsets_of, windows
from stages.ir.expr import Expr
from stages.ir.families import DATA, INTEGER, Family, leaves_for

# The rules of these take any expression for an argument, and do not ask which value it has.
_TAGS = frozenset({"intension", "sum", "count", "nValues", "minimum", "maximum", "clause"})
FEWEST = 8  # members: below that a template is more work to read than they are

Build = Callable[[Sequence[Expr]], Iterable[Expr]]  # the constraints for these arguments


def takes_slots(constraint: Element) -> bool:
    """So does a table of plain tuples. A hybrid or compressed one is listed from its variables' domains."""
    if constraint.tag != "extension":
        return constraint.tag in _TAGS
    tuples = [child.text for child in constraint.children if child.tag != "list"]
    return "type" not in constraint.attributes and all(
        text.startswith("(") and "{" not in text and "%" not in text for text in tuples
    )


def of_rows(
    codes: Array, lengths: Array, build: Build, scope: Scope, brackets: Mapping[int, str]
) -> tuple[list[Expr], list[int]]:
    """A family for each pattern of variables, constants and functions, and the rows whose pattern is rare.

    The codes and the brackets are those of `arguments`.
    """
    starts = offsets_of(lengths)
    families: list[Expr] = []
    rest: list[int] = []
    for rows in groups_of(lengths):
        if len(rows) < FEWEST:
            rest += rows.tolist()
            continue
        matrix = windows(codes, starts[rows], int(lengths[rows[0]]))
        patterns = np.where(matrix & 1, 1, np.minimum(matrix, 0))
        for members in groups_of(classes_of(patterns)[0]):
            if len(members) < FEWEST:
                rest += rows[members].tolist()
                continue
            pattern = patterns[members[0]]
            nested = partial(_on_expressions, pattern, brackets, build, scope)
            families += of_matrix(
                matrix[members][:, pattern >= 0], nested if pattern.min(initial=0) else build, scope
            )
    return families, sorted(rest)


def _on_expressions(
    pattern: Array, brackets: Mapping[int, str], build: Build, scope: Scope, leaves: Sequence[Expr]
) -> Iterable[Expr]:
    """The constraints for the arguments that the pattern's functions make of these leaves."""
    parameters = (f"%{place}" for place in count())
    text = " ".join([brackets.get(code) or next(parameters) for code in pattern.tolist()])
    return build(Template(text, scope, leaves, len(leaves)).fill(leaves))


def of_matrix(matrix: Array, build: Build, scope: Scope) -> list[Expr]:
    """The families for a row of codes for each member. All have their constants in the same places."""
    kinds = [DATA if code & 1 else INTEGER for code in matrix[0].tolist()]
    columns = np.ascontiguousarray(matrix.T) >> 1
    leaves = leaves_for(kinds, columns, scope.model.variables)
    origins = np.full(len(matrix), scope.origin)
    return [Family.of(template, leaves, columns, origins) for template in build(leaves)]
