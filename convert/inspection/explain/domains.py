"""Which domains take part in a conflict.

The variables of the conflict get far wider domains, and the real ones come back as constraints: a least
value, a greatest value, and holes. Those of them that are in a minimal conflict take part.
"""

from __future__ import annotations

from contextlib import closing, suppress
from itertools import pairwise

import numpy as np

from convert.inspection.explain.conflicts import own_parts, smaller_conflicts
from convert.inspection.explain.oracle import Oracle
from convert.inspection.explain.parts import Parts
from convert.options import Options
from convert.solution import OutOfTime
from convert.solving.job import Deadline
from stages.ir.domain import Domain
from stages.ir.errors import ConvertError
from stages.ir.expr import HAS_VARIABLE, Expr, Var, const, make
from stages.ir.model import OBJECTIVE, Model
from stages.ir.walks import nodes_under, variables_under
from stages.nested.rewrite import rewriter

LEAST, GREATEST, HOLES = "least value", "greatest value", "holes"
_MOST_LITERALS = 10_000_000


def domains_in(conflict: list[Expr], options: Options, seconds: float) -> tuple[dict[Var, list[str]], bool]:
    """For each variable, which of its bounds and holes the conflict needs; and whether that is minimal.

    Whatever is not ruled out in time counts as needed.
    """
    integers = sorted((x for x in variables_under(conflict) if not x.boolean), key=lambda x: x.number)
    limits = [(x, kind) for x in integers for kind in (LEAST, GREATEST, HOLES)[: 2 + x.domain.has_holes]]
    needed, is_minimal = np.arange(len(limits)), not limits
    with suppress(OutOfTime, ConvertError):
        if limits and seconds:
            parts, deadline = Parts(_widened(conflict, limits)), Deadline(seconds)
            with closing(Oracle(parts, {**options, "max_output": _MOST_LITERALS}, deadline)) as oracle:
                core = oracle.decide(np.arange(len(parts))).core
                assert core is not None, "the conflict has a solution"
                core = own_parts(oracle, core)
                needed = np.unique(parts.origins[core])
                for smaller in smaller_conflicts(oracle, core, parts.own, parts.origins):
                    needed = np.unique(parts.origins[smaller])
                is_minimal = True
    found: dict[Var, list[str]] = {}
    for x, kind in map(limits.__getitem__, needed.tolist()):
        found.setdefault(x, []).append(kind)
    return found, is_minimal


def _widened(conflict: list[Expr], limits: list[tuple[Var, str]]) -> Model:
    """The conflict over wider domains, as parts that are always on. Limit k is constraint k."""
    nodes = nodes_under(conflict)
    constants = sum(abs(node.lo) for node in nodes if node.op == "const")
    margin = max(constants, *(max(node.hi, -node.lo, node.hi - node.lo) for node in nodes)) + 1
    model = Model()
    wide: dict[Expr, Expr] = {
        x: model.variables.new(x.domain if x.boolean else Domain.between(x.lo - margin, x.hi + margin))
        for x in variables_under(conflict)
    }
    walk = rewriter(make, HAS_VARIABLE, wide)
    for node in conflict:
        model.require(walk(node), OBJECTIVE)
    for origin, (x, kind) in enumerate(limits):
        model.require(_limit(wide[x], x.domain, kind), origin)
    return model


def _limit(x: Expr, domain: Domain, kind: str) -> Expr:
    if kind == HOLES:
        gaps = [(x <= below) | (x >= above) for (_, below), (above, _) in pairwise(domain.ranges)]
        return make("and", tuple(gaps))
    return x >= const(domain.lo) if kind == LEAST else x <= const(domain.hi)
