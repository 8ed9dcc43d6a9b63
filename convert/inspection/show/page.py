"""What `show` prints: a whole model after one stage, or one constraint after each."""

from __future__ import annotations

import sys
from collections.abc import Sequence

import numpy as np

from convert.inspection.show.alike import constraint_keys, leaders
from convert.inspection.show.blocks import Blocks, tally
from convert.inspection.show.history import History
from convert.inspection.show.picking import picked
from convert.options import Options
from formats.notation.glossary import Glossary
from formats.notation.statements import in_written_order
from stages.ir.arrays import Array, distinct
from stages.ir.errors import BadInput, counted
from stages.ir.model import OBJECTIVE, Model
from stages.ir.walks import variables_under
from stages.nested.unsatisfiable import false_origin

LINES = 200
_LEAST_ROOM = 10  # lines for one constraint, however many there are
_REFUTED = "the stages have found that there is no solution; `convert explain` says why"
_GONE = "  nothing: the domains or another constraint say it already"


def shown(
    model: Model,
    after: str | None,
    format: str | None,
    options: Options,
    *,
    only: Sequence[str] = (),
    follow: str | None = None,
    expand: bool = False,
    lines: int | None = None,
) -> list[str]:
    """About `lines` lines at most; 0 sets no limit."""
    if lines is not None and lines < 0:
        raise BadInput(f"{lines} is not a count", place="--lines")
    if only and follow is not None:
        raise BadInput("--only and --follow exclude each other", "give one of them")
    history = History(model, after, format, options, to_the_end=follow is not None)
    page = _Page(history, expand, LINES if lines is None else lines or sys.maxsize)
    if follow is None:
        page.add_model(picked(history, only, "--only") if only else None)
    else:
        page.add_trail(follow, picked(history, [follow], "--follow"))
    return page.finished()


class _Page:
    def __init__(self, history: History, expand: bool, limit: int) -> None:
        self._history, self._expand, self._limit = history, expand, limit
        self._blocks = Blocks(history, expand)
        self._lines: list[str] = []

    def add_model(self, chosen: Array | None) -> None:
        step = self._history.steps[-1]
        origins = step.statements.origins
        self._lines.append(f"{self._when(step)}: {tally(step.statements, np.arange(len(origins)))}")
        if step.model.stages and false_origin(step.model) is not None:
            self._lines.append(_REFUTED)
            if len(origins) == 1:  # nothing else of the model was kept
                return
        numbers = self._named() if chosen is None else -chosen[chosen < OBJECTIVE][::-1]
        if len(numbers):
            room = max(self._limit // 5, _LEAST_ROOM) if chosen is None else self._limit
            self._add("variables", self._blocks.variables(step, numbers, room), step, room)
        members, families = self._families(step, chosen)
        count = int(families.max(initial=-1)) + 1
        order = np.argsort(families, kind="stable")
        starts = np.searchsorted(families[order], np.arange(count + 1)).tolist()
        for family in range(count):
            if family and len(self._lines) >= self._limit:
                self._leave_out(step, members[order[starts[family] :]])
                return
            self._add_family(step, members[order[starts[family] : starts[family + 1]]], count - family)

    def add_trail(self, name: str, chosen: Array) -> None:
        steps, before = self._history.steps, None
        self._lines.append(f"{name}, for {self._history.format}")
        first = steps[0].statements
        sample = np.flatnonzero(np.isin(first.origins, chosen))[: self._limit].tolist()
        scope = [x.number for x in variables_under(map(first.node, sample))]
        numbers = distinct(np.array([*scope, *-chosen[chosen < OBJECTIVE]], dtype=np.int64))
        room = max(self._limit // len(steps), _LEAST_ROOM)
        for previous, step in zip([None, *steps], steps, strict=False):
            places = np.flatnonzero(np.isin(step.statements.origins, chosen))
            lines = self._body(step, places, OBJECTIVE in chosen, room)
            when = f"after {step.model.stages[-1]}" if step.model.stages else "as written"
            if step.model.stages and false_origin(step.model) is not None:
                self._lines += ["", f"{when}: {_REFUTED}"]
                return
            changed = self._changed(previous, step, numbers)
            if (lines, len(places)) == before and not len(changed):
                self._lines += ["", f"{when}: the same"]
                continue
            before = lines, len(places)
            lines = lines + self._blocks.variables(step, changed, room // 2)
            self._add(f"{when}: {tally(step.statements, places)}", lines, step, room)

    def finished(self) -> list[str]:
        notes = []
        if self._blocks.has_families:
            notes.append("(×N) marks the first of N alike; --expand lists them all")
        if self._blocks.is_cut:
            notes.append(
                "… marks what was left out; --only NAME picks a constraint, and --lines N prints more"
            )
        return self._lines + [""] * bool(notes) + notes

    def _when(self, step: Glossary) -> str:
        stages = step.model.stages
        return f"after {stages[-1]}, for {self._history.format}" if stages else "as written"

    def _named(self) -> Array:
        """The user's variables, and the outputs that `safen` has given one."""
        named = np.zeros(self._history.steps[-1].model.variables.end, dtype=bool)
        for step in self._history.steps[:2]:
            for _, numbers in step.named():
                named[numbers.start : numbers.stop] = True
        return np.flatnonzero(named)

    def _families(self, step: Glossary, chosen: Array | None) -> tuple[Array, Array]:
        """Origins, and the family of each: the objective, then constraints, then encodings of variables."""
        first, kinds = self._history.steps[0].statements, self._history.kinds
        present = distinct(np.concatenate((first.origins, step.statements.origins)))
        if step.model.optimizes:
            present = distinct(np.append(present, [OBJECTIVE]))
        if chosen is not None:
            present = present[np.isin(present, chosen)]
        own, variables = present[present >= OBJECTIVE], -present[present < OBJECTIVE][::-1]
        keys = constraint_keys(first, own, kinds)
        keys[own == OBJECTIVE] = -1
        order = in_written_order(first.model, own)
        own, (shown, families) = own[order], leaders(keys[order], self._expand)
        of_variables = leaders(kinds[variables], self._expand)[1]
        return np.concatenate((own, -variables)), np.concatenate((families, of_variables + len(shown)))

    def _add_family(self, step: Glossary, members: Array, families_left: int) -> None:
        origins = step.statements.origins
        places = np.flatnonzero(origins == members[0] if len(members) == 1 else np.isin(origins, members))
        with_statements = members[np.isin(members, origins[places])]
        leader = int(with_statements[0] if len(with_statements) else members[0])
        heading = self._blocks.title(leader)
        if len(members) > 1:
            self._blocks.has_families = True
            heading += f"  (×{len(members):,}, with {tally(step.statements, places)} in all)"
        left = self._limit - len(self._lines)
        room = left if families_left == 1 else min(left // 2, left - _LEAST_ROOM * (families_left - 1))
        room = max(room, _LEAST_ROOM)
        self._add(
            heading,
            self._body(step, places[origins[places] == leader], leader == OBJECTIVE, room),
            step,
            room,
        )

    def _body(self, step: Glossary, places: Array, with_objective: bool, room: int) -> list[str]:
        lines = self._blocks.objective(step) if with_objective else []
        return lines + self._blocks.statements(step, places, room) or [_GONE]

    def _add(self, heading: str, lines: list[str], step: Glossary, room: int) -> None:
        self._lines += ["", heading, *lines, *self._blocks.helpers(step, room - len(lines))]

    def _changed(self, previous: Glossary | None, step: Glossary, numbers: Array) -> Array:
        """Those that presolve has narrowed or replaced."""
        if previous is None or step.model.stages[-1] != "presolve":
            return numbers[:0]
        old, new = previous.model.variables.domain, step.model.variables.domain
        return np.array([n for n in numbers.tolist() if old(n) != new(n)], dtype=np.int64)

    def _leave_out(self, step: Glossary, origins: Array) -> None:
        self._blocks.is_cut = True
        constraints = int((origins >= OBJECTIVE).sum())
        parts = [counted(constraints, "more constraint")] if constraints else []
        if constraints < len(origins):
            parts.append(f"the values of {counted(len(origins) - constraints, 'variable')}")
        places = np.flatnonzero(np.isin(step.statements.origins, origins))
        self._lines += ["", f"… and {' and '.join(parts)}, with {tally(step.statements, places)}"]
