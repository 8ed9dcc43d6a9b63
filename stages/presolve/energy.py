"""What the total work on a resource says of the time that it takes.

Tasks that start at t or later, and each end at least q before the makespan, give

    makespan ≥ t + Σ duration × demand / capacity + q

Comparisons of pairs hide this sum: a relaxation has no trace of it, and clauses prove it only by going
through the orders of the tasks. A resource is a `cumulative`, a `no_overlap`, or a clique of disjunctions.
Boxes are a resource along each axis, whose capacity is the extent of the other. A deadline in place of the
makespan bounds a capacity that varies.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stages.catalogue.precedences import EXACT, Precedences
from stages.catalogue.tasks import Task
from stages.ir.algebra import maximum, product, total, weighted
from stages.ir.arrays import Array, distinct
from stages.ir.expr import TRUE, Expr, Exprs, Var, const
from stages.ir.linear_form import ROW_FORMS, linear_form
from stages.ir.model import Model
from stages.ir.rows import AT_MOST
from stages.presolve.cliques import cliques_of
from stages.presolve.differences import differences_in
from stages.settings import Settings

_THRESHOLDS = 64  # values of t that are tried for one resource
_MOST_GOALS = 4  # terms of the objective: with more, none of them is a makespan


class _Resource(NamedTuple):
    tasks: list[Task]
    limit: Expr
    origin: int

    @property
    def capacity(self) -> int:
        return self.limit.hi


def bound_by_energy(model: Model, settings: Settings) -> None:
    resources = list(filter(_is_exact, [*_stated(model), *_of_disjunctions(model, settings)]))
    for resource in resources:
        limit, least = resource.limit, _least_capacity(resource)
        if least > limit.lo:
            model.require(limit >= least, resource.origin)
        if least > limit.hi:
            return
    if resources and model.objective is not None:
        _bound_objective(model, model.objective, resources, settings)


def _stated(model: Model) -> Iterator[_Resource]:
    for node, origin in zip(model.constraints, model.origins, strict=True):
        if node.op == "no_overlap_2d":
            x, y, width, height = node.args
            yield _resource(origin, x, width, height, _extent(y, height))
            yield _resource(origin, y, height, width, _extent(x, width))
        elif node.op.startswith("cumulative"):
            yield _resource(origin, *node.args)
        elif node.op.startswith("no_overlap"):
            start, duration, *present = node.args
            yield _resource(origin, start, duration, [const(1)] * len(start), const(1), *present)


def _resource(
    origin: int, start: Exprs, duration: Exprs, demand: Exprs, limit: Expr, present: Exprs = ()
) -> _Resource:
    tasks = map(Task, start, duration, demand, present or [TRUE] * len(start))
    return _Resource([task for task in tasks if min(task.duration.lo, task.demand.lo) >= 0], limit, origin)


def _extent(starts: Exprs, lengths: Exprs) -> Expr:
    last = max([start.hi + length.hi for start, length in zip(starts, lengths, strict=True)], default=0)
    return const(last - min([start.lo for start in starts], default=0))


def _two_inequalities(node: Expr) -> Exprs:
    is_pair = node.op == "or" and len(node.args) == 2
    fits = is_pair and all(part.op in ROW_FORMS and ROW_FORMS[part.op][1] == AT_MOST for part in node.args)
    return node.args if fits else ()


def _of_disjunctions(model: Model, settings: Settings) -> Iterator[_Resource]:
    """From `x + a ≤ y ∨ y + b ≤ x`. A task lasts the least time that any other of its clique must wait."""
    found = differences_in(model, _two_inequalities, 2)
    fits = (found.xs[0] == found.ys[1]) & (found.xs[1] == found.ys[0]) & (found.gaps < 0).all(axis=0)
    xs, ys, waits, origins = found.xs[:, fits], found.ys[:, fits], -found.gaps[:, fits], found.origins[fits]
    if not len(origins):
        return
    keys = (xs << 31 | ys).ravel()
    order = np.lexsort((-waits.ravel(), keys))  # of several for one pair, the longest comes first
    keys, waits, origins = keys[order], waits.ravel()[order], np.tile(origins, 2)[order]
    for numbers, _, _ in cliques_of(xs[0], ys[0], np.zeros_like(xs[0]), settings.tuning.clique_items):
        own = np.array(numbers)
        pairs = (own[:, None] << 31 | own)[~np.eye(len(own), dtype=bool)]
        places = keys.searchsorted(pairs).reshape(len(own), -1)
        lengths = map(const, waits[places].min(axis=1).tolist())
        tasks = [
            Task(x, length, const(1), TRUE)
            for x, length in zip(model.variables.nodes(numbers), lengths, strict=True)
        ]
        yield _Resource(tasks, const(1), int(origins[places[0, 0]]))


def _is_exact(resource: _Resource) -> bool:
    """Whether floats hold its numbers exactly."""
    tasks, capacity = resource.tasks, resource.capacity
    reach = max([max(task.latest_end, -task.start.lo) for task in tasks], default=0)
    work = sum([task.duration.hi * task.demand.hi for task in tasks])
    return len(tasks) > 1 and 0 < capacity < EXACT and reach + work < EXACT


def _earliest_end(tasks: list[Task], capacity: int, tails: Array) -> float:
    """The best bound over the sets of tasks with a least start and a least tail. A tail may be -inf."""
    order = (-tails).argsort(kind="stable")
    heads = np.array([task.start.lo for task in tasks])[order]
    work = np.array([task.duration.lo * task.demand.lo * task.present.lo for task in tasks])[order]
    starts = distinct(heads)
    starts = starts[:: -(-len(starts) // _THRESHOLDS), None]
    totals = np.cumsum((heads >= starts) * work, axis=1)
    return float(np.where(totals > 0, starts - totals // -capacity + tails[order], -np.inf).max())


def _least_capacity(resource: _Resource) -> int:
    """With which the work can be done in time. It is past the limit if none will do."""
    tasks, limit, _ = resource
    tails = np.array([-task.latest_end for task in tasks], dtype=float)
    options = range(max(limit.lo, 1), limit.hi + 1)
    too_small = bisect_left(options, True, key=lambda capacity: _earliest_end(tasks, capacity, tails) <= 0)
    return options.start + too_small if too_small else limit.lo


def _bound_objective(model: Model, objective: Expr, resources: list[_Resource], settings: Settings) -> None:
    """A variable gets its bounds as constraints. A `max` gets them as items, and so stays one-sided."""
    terms, constant = linear_form(objective)
    goals = [x for x, weight in terms.items() if x.op in ("var", "max") and (weight < 0) == model.maximize]
    if not 0 < len(goals) <= _MOST_GOALS:
        return
    ends = [task.end for resource in resources for task in resource.tasks]
    precedences = Precedences(model.constraints[:], model.variables, settings.tuning)
    tails = precedences.leads(ends, [_at_most(goal, model) for goal in goals])
    each = np.split(tails, np.cumsum([len(resource.tasks) for resource in resources])[:-1])
    raised: dict[Expr, Expr] = {}
    for place, goal in enumerate(goals):
        bounds = [
            (bound, resource.origin)
            for resource, own in zip(resources, each, strict=True)
            for bound in _bounds(resource, own[:, place], settings)
            if bound.hi > goal.lo
        ]
        constants = [pair for pair in bounds if pair[0].op == "const"]
        bounds = [pair for pair in bounds if pair[0].op != "const"] + sorted(
            constants, key=lambda pair: pair[0].lo
        )[-1:]
        if type(goal) is Var:
            for bound, origin in bounds:
                model.require(bound <= goal, origin)
        elif bounds:
            raised[goal] = maximum([*goal.args, *[bound for bound, _ in bounds]])
    if raised:
        model.objective = weighted(terms.values(), [raised.get(term, term) for term in terms], constant)


def _at_most(goal: Expr, model: Model) -> Sequence[Expr]:
    """Expressions that are never above the goal."""
    if goal.op == "max":
        return goal.args
    equal = [
        side for node in model.constraints if node.op == "eq" and goal in node.args for side in node.args
    ]
    return [goal, *[item for side in equal if side.op == "max" for item in side.args]]


def _bounds(resource: _Resource, tails: Array, settings: Settings) -> Iterator[Expr]:
    tasks, capacity = resource.tasks, resource.capacity
    if (least := _earliest_end(tasks, capacity, tails)) > -np.inf:
        yield const(int(least))
    # Where the work depends on choices, as on a machine that a task may or may not take, it is a row.
    linear = [
        (task, tail)
        for task, tail in zip(tasks, tails.tolist(), strict=True)
        if tail > -np.inf and sum([part.lo < part.hi for part in task[1:]]) <= 1
    ]
    if settings.can.relaxation and capacity == 1 and linear:
        work = total([product(task[1:]) for task, _ in linear])
        if work.lo < work.hi:
            yield work + (min(task.start.lo for task, _ in linear) + int(min(tail for _, tail in linear)))
