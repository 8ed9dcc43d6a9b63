"""Tasks on resources, and boxes."""

from itertools import combinations, permutations
from math import comb

from stages.catalogue.context import Context, size_of, typical_size
from stages.catalogue.entry import decomposes, entry
from stages.catalogue.meetings import Meetings
from stages.catalogue.tasks import Task, are_crowded, meetings_of, start_values
from stages.flat.room import Size
from stages.ir.algebra import all_of, any_of, implies, ite, simplified, total, truth, weighted
from stages.ir.expr import FALSE, TRUE, Expr, Exprs, const
from stages.ir.operators import BOOLS, INT, INTS, mask
from stages.nested.rewrite import rewriter


def _tasks(start: Exprs, duration: Exprs, demand: Exprs, present: Exprs | None) -> tuple[list[Task], Expr]:
    """The tasks that can use the resource, and the condition that no amount is negative."""
    # In `machine == 3`, the value may be one that this task's variable lacks.
    decided = rewriter(simplified, mask("eq"), {}, always={"eq"})
    presences = map(decided, present or [TRUE] * len(start))
    tasks = list(map(Task, start, duration, map(decided, demand), presences))
    doubtful = [task for task in tasks if task.duration.lo < 0 or task.demand.lo < 0]
    sound = all_of([~task.present | ((task.duration >= 0) & (task.demand >= 0)) for task in doubtful])
    able = [task for task in tasks if min(task.duration.hi, task.demand.hi, task.present.hi) > 0]
    return list(map(_optional_if_on_or_off, able)), sound


def _optional_if_on_or_off(task: Task) -> Task:
    """A demand such as `machine == 3` says whether the task is there."""
    demand = task.demand
    if demand.lo or size_of(demand) != 2:
        return task
    return task._replace(
        demand=const(demand.hi), present=task.present & (demand if demand.boolean else demand > 0)
    )


def _one_at_a_time(at: Context, tasks: list[Task]) -> Expr:
    meetings = meetings_of(tasks)
    at.expect_comparisons(2 * meetings.count, start_values(tasks), nodes_each=2)
    spans = [(task.start, task.end, ~task.present | (task.duration <= 0)) for task in tasks]
    return at.pairwise(_spans_apart, spans, *meetings.arrays())


def _spans_apart(a: Exprs, b: Exprs) -> Expr:
    """Each has a start, an end, and whether it does not run."""
    return any_of((a[1] <= b[0], b[1] <= a[0], a[2], b[2]))


def _fit_together(tasks: list[Task], capacity: Expr) -> bool:
    return sum(task.demand.hi for task in tasks) <= capacity.lo


def _without_sums(at: Context, tasks: list[Task], capacity: Expr) -> Expr | None:
    """For a resource that fits all its tasks together, or no two of them."""
    if _fit_together(tasks, capacity):
        return TRUE
    if len(tasks) > 1 and sum(sorted(task.demand.lo for task in tasks)[:2]) <= max(capacity.hi, 0):
        return None
    fit = [any_of((~task.present, task.duration <= 0, task.demand <= capacity)) for task in tasks]
    positive = all(task.demand.lo > 0 for task in tasks)
    return all_of([*fit, _one_at_a_time(at, tasks)]) if positive or len(tasks) < 2 else None


@entry(
    "cumulative",
    "the demands of running tasks never exceed the capacity",
    start=INTS,
    duration=INTS,
    demand=INTS,
    capacity=INT,
    same_length=("start", "duration", "demand"),
)
@entry(
    "cumulative_optional",
    "`cumulative` over the tasks that are present",
    start=INTS,
    duration=INTS,
    demand=INTS,
    capacity=INT,
    present=BOOLS,
    same_length=("start", "duration", "demand", "present"),
)
def by_task(
    at: Context, start: Exprs, duration: Exprs, demand: Exprs, capacity: Expr, present: Exprs | None = None
) -> Expr:
    """Load rises only when a task starts, so check only then (Schutt et al. 2009).

        Σⱼ ite(sⱼ ≤ sᵢ < sⱼ + dⱼ, demandⱼ, 0) ≤ capacity, for each task i

    It has no new variables, so it is also right under negation.

    Size: up to 2n² comparisons, whatever the horizon. Propagation: checking.
    """
    tasks, sound = _tasks(start, duration, demand, present)
    fits = _without_sums(at, tasks, capacity)
    if fits is None:
        meetings = meetings_of(tasks)
        at.expect_comparisons(4 * meetings.count, start_values(tasks), nodes_each=2)
        beside = zip(tasks, meetings.neighbours(), strict=True)
        loads = [total([tasks[k].load_at(task.start) for k in near]) for task, near in beside]
        fits = all_of([load <= capacity for load in loads])
    return all_of((sound, capacity >= 0, fits))


@decomposes("cumulative", "linear", positive=True)
@decomposes("cumulative_optional", "linear", positive=True)
def by_rows(
    at: Context, start: Exprs, duration: Exprs, demand: Exprs, capacity: Expr, present: Exprs | None = None
) -> Expr:
    """The load as rows: at every time, at every start, or after each event in sorted order.

    A resource on which no two tasks fit takes the disjunctions of `no_overlap`, unless those are too many.
    Optional tasks on a short horizon also keep the load as clauses: Kissat takes a third of the time on that.

    Size: that of the form which `limit_load` picks. Propagation: checking.
    """
    from stages.catalogue.resources import limit_load, time_suits

    tasks, sound = _tasks(start, duration, demand, present)
    is_optional = not all(task.present.lo for task in tasks)
    no_pairs = are_crowded(tasks, at.tuning) or (
        is_optional and at.can.unit_propagation and time_suits(at, tasks)
    )
    fits = None if no_pairs and not _fit_together(tasks, capacity) else _without_sums(at, tasks, capacity)
    if fits is None:
        limit_load(at, tasks, capacity)
    return all_of((sound, capacity >= 0, fits or TRUE))


@entry(
    "no_overlap",
    "no two tasks run at once; one of length 0 may sit anywhere",
    start=INTS,
    duration=INTS,
    same_length=("start", "duration"),
)
@entry(
    "no_overlap_optional",
    "`no_overlap` over the tasks that are present",
    start=INTS,
    duration=INTS,
    present=BOOLS,
    same_length=("start", "duration", "present"),
)
def pairwise_apart(at: Context, start: Exprs, duration: Exprs, present: Exprs | None = None) -> Expr:
    """Of two tasks that can meet, one ends before the other starts, or one does not run.

        sᵢ + dᵢ ≤ sⱼ ∨ sⱼ + dⱼ ≤ sᵢ ∨ dᵢ ≤ 0 ∨ dⱼ ≤ 0 ∨ ¬presentᵢ ∨ ¬presentⱼ

    Size: up to n² comparisons. Propagation: checking.
    """
    tasks, sound = _tasks(start, duration, [const(1)] * len(start), present)
    return sound & _one_at_a_time(at, tasks)


@decomposes("no_overlap", "rows", positive=True)
def in_a_queue(at: Context, start: Exprs, duration: Exprs) -> Expr | None:
    """A literal orders each pair, and a task waits for all that are before it (Applegate and Cook 1991).

        beforeᵢⱼ → sᵢ + dᵢ ≤ sⱼ;  sⱼ ≥ earliest + Σᵢ dᵢ beforeᵢⱼ;  and likewise back from the latest end

    Size: n² comparisons, and 2n rows of n terms. Propagation: checking.
    """
    is_fixed = all(0 < length.lo == length.hi for length in duration)
    if not (is_fixed and at.tuning.queued_tasks <= len(start) <= at.tuning.ordered_items):
        return None
    if not at.affords("queued pairs", comb(len(start), 2), at.tuning.queued_pairs):
        return None
    ends, lengths = [s + d for s, d in zip(start, duration, strict=True)], [d.lo for d in duration]
    at.expect_comparisons(len(start) ** 2, typical_size(start), nodes_each=2)
    before = [[FALSE] * len(start) for _ in start]
    for i, j in combinations(range(len(start)), 2):
        is_open = ends[i].lo <= start[j].hi and ends[j].lo <= start[i].hi
        before[i][j] = at.variable() if is_open else truth(ends[i].lo <= start[j].hi)
        before[j][i] = ~before[i][j]
    earliest, latest = min(s.lo for s in start), max(end.hi for end in ends)
    parts = [implies(before[i][j], ends[i] <= start[j]) for i, j in permutations(range(len(start)), 2)]
    for k, leaders in enumerate(zip(*before, strict=True)):
        parts += [
            start[k] >= weighted(lengths, leaders, earliest),
            ends[k] + weighted(lengths, before[k]) <= latest,
        ]
    return all_of(parts)


@decomposes("no_overlap", "linear", positive=True)
@decomposes("no_overlap_optional", "linear", positive=True)
def as_a_resource(at: Context, start: Exprs, duration: Exprs, present: Exprs | None = None) -> Expr | None:
    """With too many pairs, the tasks are a resource of capacity 1 on which each demands 1.

    Size: O(n log² n), or less on a short horizon. Propagation: checking.
    """
    from stages.catalogue.resources import limit_load

    tasks, sound = _tasks(start, duration, [const(1)] * len(start), present)
    if not are_crowded(tasks, at.tuning):
        return None
    limit_load(at, tasks, const(1))
    return sound


@entry(
    "no_overlap_2d",
    "any two boxes are apart on some axis",
    x=INTS,
    y=INTS,
    width=INTS,
    height=INTS,
    same_length=("x", "y", "width", "height"),
)
def apart_on_some_axis(at: Context, x: Exprs, y: Exprs, width: Exprs, height: Exprs) -> Expr:
    """Of two boxes, one is left of the other or below it.

        xᵢ + wᵢ ≤ xⱼ ∨ xⱼ + wⱼ ≤ xᵢ ∨ yᵢ + hᵢ ≤ yⱼ ∨ yⱼ + hⱼ ≤ yᵢ

    Size: up to 2n² comparisons. Propagation: checking.
    """
    boxes = [(left, left + w, low, low + h) for left, low, w, h in zip(x, y, width, height, strict=True)]
    across, upward = Meetings(x, [box[1] for box in boxes]), Meetings(y, [box[3] for box in boxes])
    meetings = across if across.count <= upward.count else upward
    at.expect_comparisons(4 * meetings.count, typical_size((*x, *y)), nodes_each=1)
    return at.pairwise(_boxes_apart, boxes, *meetings.arrays())


def _boxes_apart(a: Exprs, b: Exprs) -> Expr:
    """Each has its left, right, lower and upper edge."""
    return any_of((a[1] <= b[0], b[1] <= a[0], a[3] <= b[2], b[3] <= a[2]))


@entry(
    "reservoir",
    "after each event the level is in `low..high`",
    time=INTS,
    change=INTS,
    low=INT,
    high=INT,
    same_length=("time", "change"),
)
def level_at_each_event(at: Context, time: Exprs, change: Exprs, low: Expr, high: Expr) -> Expr:
    """The level changes only at events, so check only then.

        low ≤ Σⱼ ite(timeⱼ ≤ timeᵢ, changeⱼ, 0) ≤ high, for each event i

    Size: n² comparisons. Propagation: checking.
    """
    at.expect_comparisons(2 * Meetings(time, time, extra=1).count, typical_size(time), nodes_each=2)
    at.expect(Size(terms=len(time) ** 2))
    events = list(zip(time, change, strict=True))
    levels = [total([ite(then <= now, amount, const(0)) for then, amount in events]) for now in time]
    return all_of([(low <= level) & (level <= high) for level in levels])
