"""Several objectives in turn: the best for the first, then the best for the second among those, and so on.

Each search has the small numbers of one objective, where their combination could be past any solver.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from convert.answers.judge import Judge
from convert.compiling.resuming import unedited_source
from convert.options import Options
from convert.solution import Solution
from convert.solving.job import Deadline
from convert.solving.route import Steps
from stages.ir.expr import const, make
from stages.ir.model import OBJECTIVE, Model
from stages.ir.objectives import ranked_objectives, set_objectives
from stages.satisfaction import without_objective
from stages.signature import flattened

Values = Mapping[str, Any]
SearchFor = Callable[[Model, float | None, Values | None], Steps]  # with a time limit and a start


def has_several(model: Model, options: Options) -> bool:
    """A stage file that was edited is solved as it stands, with its objectives combined."""
    return (
        model.optimizes and model.combined and not (model.is_staged and not unedited_source(model, options))
    )


def in_turn(judge: Judge, search: SearchFor, seconds: float | None, start: Values | None) -> Steps:
    """As `Search.improving`, but in the judge's whole units. Each search starts from the last one's best."""
    users = judge.model
    ranked = ranked_objectives(users)
    first_weight = users.scale // ranked[0].scale
    model = replace(without_objective(users), output=None)
    deadline, best, bound = Deadline(seconds), None, None
    for objective in ranked:
        set_objectives(model, [objective._replace(scale=1)])
        found = Solution("unknown")
        with closing(search(model, deadline.left if deadline.limited else None, start)) as steps:
            for found in steps:
                if objective is ranked[0]:
                    proven = found.objective if found.status == "optimal" else found.bound
                    bound = None if proven is None else proven * first_weight
                if found.values is not None:
                    best = judge.best_of(best, judge.solution(_by_number(users, found.values)))
                yield replace(best, bound=bound) if best else replace(found, bound=bound)
        if found.status != "optimal":
            return
        model, start = model.copy(), found.values
        model.require(
            make("ge" if objective.maximize else "le", (objective.value, const(found.objective))), OBJECTIVE
        )
    if best:
        yield replace(best, status="optimal")


def _by_number(model: Model, values: Values) -> dict[int, int]:
    return {
        number: int(value)
        for name, declaration in model.declared.items()
        for number, value in zip(
            declaration.numbers, model.without_labels(name, flattened([values[name]])), strict=True
        )
    }
