"""Tasks, and which of them can run at the same time."""

from typing import NamedTuple

from stages.catalogue.context import typical_size
from stages.catalogue.meetings import Meetings
from stages.ir.algebra import all_of, ite
from stages.ir.expr import Expr, const
from stages.tuning import Tuning


class Task(NamedTuple):
    start: Expr
    duration: Expr
    demand: Expr
    present: Expr

    @property
    def end(self) -> Expr:
        return self.start + self.duration

    @property
    def latest_end(self) -> int:
        return self.start.hi + self.duration.hi

    def load_at(self, time: Expr) -> Expr:
        running = self.duration > 0 if time is self.start else (self.start <= time) & (time < self.end)
        return ite(all_of((self.present, running)), self.demand, const(0))


def meetings_of(tasks: list[Task]) -> Meetings:
    return Meetings([task.start for task in tasks], [task.end for task in tasks])


def are_crowded(tasks: list[Task], tuning: Tuning) -> bool:
    """Whether sorting their starts and ends is far smaller than comparing each pair that can meet."""
    most = max(tuning.task_pairs, tuning.pairs_per_task * len(tasks))
    return len(tasks) ** 2 > most and meetings_of(tasks).count > most


def start_values(tasks: list[Task]) -> int:
    return typical_size([task.start for task in tasks])
