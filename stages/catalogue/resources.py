"""A resource's load as rows, checked at every time or at every task's start. `events` is the third way."""

from typing import NamedTuple

import numpy as np

from stages.catalogue.context import Affine, Context, can_list
from stages.catalogue.events import limit_by_events
from stages.catalogue.tasks import Task, are_crowded, meetings_of, start_values
from stages.flat.room import Size
from stages.ir.arrays import SAFE, Array, integers, owners_of, ranges_from, sum_segments
from stages.ir.domain import Domain
from stages.ir.expr import Expr
from stages.ir.rows import AT_MOST, RowBlock
from stages.ir.variables import ALWAYS, NEVER


class _Checks(NamedTuple):
    """Task `tasks[k]` runs at point `points[k]` unless one of the `excuses` is true there."""

    points: Array  # ascending
    tasks: Array
    excuses: list[Array]


def limit_load(at: Context, tasks: list[Task], capacity: Expr) -> None:
    """Pick where the load is checked, and write a row for each check that can fail."""
    by_time = time_suits(at, tasks)
    if not by_time and are_crowded(tasks, at.tuning):
        limit_by_events(at, tasks, capacity)
        return
    checks = _at_each_time(at, tasks) if by_time else _at_each_start(at, tasks)
    checks = _only_overloadable(checks, tasks, capacity)
    if not len(checks.points):
        return
    at.expect(Size(literals=3 * len(checks.points), terms=len(checks.points)))
    if by_time and at.can.relaxation and all(map(_is_plain, tasks)):
        # A task runs at t just when [s ≤ t] - [end ≤ t] is 1. That difference needs no variable of
        # its own, and its relaxation is tighter.
        points, heights = checks.points.repeat(2), integers([task.demand.lo for task in tasks])[checks.tasks]
        variables = np.column_stack((-checks.excuses[0], checks.excuses[1])).ravel()
        weights = np.column_stack((heights, -heights)).ravel()
    else:
        points, (weights, variables) = checks.points, _loads(at, checks, tasks)
    lengths = np.bincount(points)
    lengths = lengths[lengths > 0]
    limit = Affine(*(part.repeat(len(lengths)) for part in at.affine([capacity])))
    at.rows_with(RowBlock.of(lengths, variables, weights, AT_MOST, 0, at.guard, at.origin), limit)


def _is_plain(task: Task) -> bool:
    return bool(task.present.lo) and task.demand.lo == task.demand.hi and task.duration.lo >= 0


def time_suits(at: Context, tasks: list[Task]) -> bool:
    """The time form propagates better, and is taken unless the task form is far smaller."""
    cells = sum(task.end.hi - task.start.lo for task in tasks)
    edges = [edge for task in tasks for edge in (task.start, task.end)]
    horizon = max(edge.hi for edge in edges) - min(edge.lo for edge in edges)
    return (
        cells <= min(_affordable_cells(at, tasks), at.tuning.most_time_cells)
        and horizon <= at.tuning.horizon_per_cell * cells
        and all(edge.lo > -SAFE and edge.hi < SAFE for edge in edges)
        and can_list(edges, at.tuning.start_values)
    )


def _affordable_cells(at: Context, tasks: list[Task]) -> int:
    tuning, pairs = at.tuning, len(tasks) ** 2
    if at.can.relaxation:
        is_fixed = all(_is_plain(task) and task.duration.lo == task.duration.hi for task in tasks)
        return tuning.time_cells_per_pair_in_mip * pairs // (1 if is_fixed else tuning.varying_cell_weight)
    per_pair = tuning.time_cells_per_pair_as_rows if at.can.rows else tuning.time_cells_per_pair_as_clauses
    return max(tuning.time_cells, per_pair * pairs)


def _at_each_time(at: Context, tasks: list[Task]) -> _Checks:
    """A check at each time t at which some task can start.

        [sᵢ ≤ t] ∧ [endᵢ > t] → runsᵢₜ;  Σᵢ demandᵢ runsᵢₜ ≤ capacity

    Size: a clause and a term for each task and time, so up to n × horizon. Propagation: checking.
    """
    times = Domain.union((task.start.lo, task.start.hi) for task in tasks).values
    firsts = np.searchsorted(times, [task.start.lo for task in tasks])
    lengths = np.maximum(np.searchsorted(times, [task.end.hi for task in tasks]) - firsts, 0)
    windows = [times[first : first + length] + 1 for first, length in zip(firsts, lengths, strict=True)]
    waiting = np.concatenate(
        [at.at_least_each(t.start, after) for t, after in zip(tasks, windows, strict=True)]
    )
    running = np.concatenate(
        [at.at_least_each(t.end, after) for t, after in zip(tasks, windows, strict=True)]
    )
    points = ranges_from(firsts, lengths)
    order = np.argsort(points, kind="stable")
    return _Checks(points[order], owners_of(lengths)[order], [waiting[order], -running[order]])


def _at_each_start(at: Context, tasks: list[Task]) -> _Checks:
    """A check at the start of each task i.

        sⱼ ≤ sᵢ ∧ ¬overⱼᵢ → runsⱼᵢ;  overⱼᵢ → endⱼ ≤ sᵢ;  Σⱼ demandⱼ runsⱼᵢ ≤ capacity

    If two tasks start together, the one with the lower index counts as the earlier. Then one literal orders
    a pair, and the last of them still sees all the others. Resources with the same tasks share these
    literals. A pair that the model's precedences keep apart needs none.

    Size: 4 guarded comparisons for each pair of tasks that can meet. Propagation: checking.
    """
    key = ("starts", *((task.start, task.duration) for task in tasks))
    if key not in at.shared:
        at.shared[key] = _compare_starts(at, tasks)
    checks: _Checks = at.shared[key]
    return checks


def _compare_starts(at: Context, tasks: list[Task]) -> _Checks:
    meetings = meetings_of(tasks)
    at.expect_comparisons(4 * meetings.count, start_values(tasks), shared=True)
    starts, ends = _Times(at, [task.start for task in tasks]), _Times(at, [task.end for task in tasks])
    i, j = meetings.arrays()
    if len(tasks) <= at.tuning.ordered_tasks:
        before = at.precedences.among([task.start for task in tasks], [task.end for task in tasks])
        unordered = ~(before[i, j] | before[j, i])
        i, j = i[unordered], j[unordered]
    i_leads = _no_later(at, starts, i, starts, j, exactly=True)
    each = np.arange(len(tasks))
    points, others = np.concatenate((j, i, each)), np.concatenate((i, j, each))
    leads = np.concatenate((i_leads, -i_leads, np.full(len(tasks), ALWAYS)))
    order = np.lexsort((others, points))
    order = order[leads[order] != NEVER]
    points, others = points[order], others[order]
    over = np.array([at.literal(task.duration <= 0) for task in tasks])[others]
    distinct = points != others
    over[distinct] = _no_later(at, ends, others[distinct], starts, points[distinct], exactly=False)
    return _Checks(points, others, [-leads[order], over])


class _Times:
    def __init__(self, at: Context, times: list[Expr]) -> None:
        self.weights, self.variables, self.offsets = at.affine(times)
        self.lo, self.hi = integers([time.lo for time in times]), integers([time.hi for time in times])


def _no_later(at: Context, a: _Times, i: Array, b: _Times, j: Array, exactly: bool) -> Array:
    """Literals that imply a[i] ≤ b[j], and if `exactly` are implied by it."""
    literals = np.where(a.hi[i] <= b.lo[j], ALWAYS, np.where(a.lo[i] > b.hi[j], NEVER, 0))
    undecided = literals == 0
    i, j = i[undecided], j[undecided]
    literals[undecided] = guards = at.model.variables.booleans(len(i))
    for sign in (1, -1) if exactly else (1,):
        terms = [(sign * a.weights[i], a.variables[i]), (-sign * b.weights[j], b.variables[j])]
        bounds = sign * (b.offsets[j] - a.offsets[i]) - (sign < 0)
        at.model.rows.add_columns(terms, AT_MOST, bounds, sign * guards, at.origin)
    return literals


def _only_overloadable(checks: _Checks, tasks: list[Task], capacity: Expr) -> _Checks:
    """Without the tasks that cannot run at a point, and the points where all the others fit together."""
    possible = (checks.excuses[0] != ALWAYS) & (checks.excuses[1] != ALWAYS)
    heights = integers([task.demand.hi for task in tasks])[checks.tasks]
    peaks = sum_segments(np.where(possible, heights, 0), np.bincount(checks.points))
    kept = possible & (peaks > capacity.lo)[checks.points]
    return _Checks(checks.points[kept], checks.tasks[kept], [excuse[kept] for excuse in checks.excuses])


def _loads(at: Context, checks: _Checks, tasks: list[Task]) -> tuple[Array, Array]:
    """For each check a weight and a variable, whose product is at least the task's load there."""
    absent = -np.array([at.literal(task.present) for task in tasks])[checks.tasks]
    certain = (absent == NEVER) & (checks.excuses[0] == NEVER) & (checks.excuses[1] == NEVER)
    variables = np.where(certain, ALWAYS, at.model.variables.booleans(len(absent)))
    at.model.clauses.add_columns((*checks.excuses, absent, variables), at.origin)
    varies = [task.demand.lo < task.demand.hi for task in tasks]
    weights = integers([1 if vary else task.demand.hi for task, vary in zip(tasks, varies, strict=True)])
    for place in np.flatnonzero(varies).tolist():
        demand, mine = tasks[place].demand, np.flatnonzero(checks.tasks == place)
        factor, x, offset = at.view(demand)
        loads = at.integers(Domain.between(0, demand.hi), len(mine))
        at.model.rows.add_columns(
            [(factor, x.number), (-1, loads)], AT_MOST, -offset, variables[mine], at.origin
        )
        variables[mine] = loads
    return weights[checks.tasks], variables
