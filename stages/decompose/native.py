"""The form in which a solver's own constraint means what ours does.

Ours allow more than solvers' do: tasks of length 0, stars, any automaton, repeated variables.
Each rule here rewrites those away, or gives None to have the constraint decomposed after all.
Whatever kept node a rule returns is in native form itself.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise
from typing import Any, Protocol

from stages.catalogue import OPERATORS
from stages.decompose.native_tables import deterministic, ordinary_rows
from stages.ir import algebra
from stages.ir.algebra import all_of, implies, maximum, minimum
from stages.ir.bounds import of_any
from stages.ir.expr import FALSE, TRUE, Expr, Exprs, const, make
from stages.ir.linear_form import LISTABLE, domain_of
from stages.ir.table import Table, ends_of_diagram
from stages.settings import Settings

_ZERO, _ONE = const(0), const(1)
_TESTS: dict[str, Callable[[Expr], bool]] = {
    "constant": lambda item: item.lo == item.hi,
    "nonnegative": lambda item: item.lo >= 0,
    "positive": lambda item: item.lo > 0,
}


class Context(Protocol):
    def variable_for(self, expr: Expr, /) -> Expr: ...

    def copy_of(self, expr: Expr, /) -> Expr: ...


def native_form(node: Expr, settings: Settings, context: Context) -> Expr | None:
    """An expression equivalent to a kept node, which the solver takes safely."""
    if not settings.can.predicates:
        return node
    # Solvers disagree on empty arrays, and Chuffed crashes on a word of one symbol.
    if OPERATORS[node.op].bounds is None and len(node.args[0]) < 2:
        return None
    if any(isinstance(argument, Sequence | Table) and not len(argument) for argument in node.args):
        return None
    return _RULES.get(node.op, Solver.call)(Solver(settings, context), node.op, node.args)


def has_native_form(node: Expr, settings: Settings) -> bool:
    return native_form(node, settings, _NoNewVariables()) is not None


class _NoNewVariables:
    def variable_for(self, expr: Expr, /) -> Expr:
        return expr

    copy_of = variable_for


class Solver:
    def __init__(self, settings: Settings, context: Context) -> None:
        self.can, self.needs, self.tuning = settings.can, settings.needs, settings.tuning
        self.context = context

    def asks(self, op: str, parameter: str, need: str) -> bool:
        return need in self.needs.get(op, {}).get(parameter, ())

    def takes(self, op: str, args: tuple[Any, ...]) -> bool:
        """Whether it has a predicate for the operator, whose conditions on values these meet."""
        return op in self.needs and all(
            _TESTS[need](item)
            for name, argument in _named(op, args)
            for need in self.needs[op].get(name, ())
            if need in _TESTS
            for item in (argument if isinstance(argument, Sequence) else (argument,))
        )

    def call(self, op: str, args: tuple[Any, ...]) -> Expr | None:
        if not self.takes(op, args):
            return None
        seen: set[Expr] = set()
        fitted = [
            self._fitted(argument, self.needs[op].get(name, ()), seen) for name, argument in _named(op, args)
        ]
        return make(op, fitted[0] if OPERATORS[op].variadic else tuple(fitted))

    def _fitted(self, argument: Any, needs: Collection[str], seen: set[Expr]) -> Any:
        if "constant" not in needs and "distinct" not in needs:
            return argument
        if isinstance(argument, Sequence):
            return tuple([self._apart(item, seen) for item in argument])
        return self._apart(argument, seen)

    def _apart(self, item: Expr, seen: set[Expr]) -> Expr:
        """A constant, or a variable that has not been seen."""
        if item.lo == item.hi:
            return const(item.lo)
        variable = self.variable(item)
        if variable in seen:
            variable = self.context.copy_of(variable)
        seen.add(variable)
        return variable

    def variable(self, item: Expr) -> Expr:
        return self.context.variable_for(item) if item.args else item

    def at_least(self, item: Expr, floor: Expr) -> Expr:
        return item if item.lo >= floor.lo else self.variable(maximum((item, floor)))


def _named(op: str, args: tuple[Any, ...]) -> Iterable[tuple[str, Any]]:
    operator = OPERATORS[op]
    return zip(operator.parameters, (args,) if operator.variadic else args, strict=True)


def _all(parts: Iterable[Expr | None]) -> Expr | None:
    found = list(parts)
    return None if None in found else all_of([part for part in found if part is not None])


Rule = Callable[[Solver, str, tuple[Any, ...]], Expr | None]


def _only_if(is_safe: Callable[..., bool]) -> Rule:
    return lambda solver, op, args: solver.call(op, args) if is_safe(*args) else None


def _element(solver: Solver, op: str, args: tuple[Any, ...]) -> Expr | None:
    """A few cases are far shorter than the whole array, where each lookup would list that."""
    items, shape, indices = args
    if len(shape) > 1:
        return None
    is_sparse = len(items) >= solver.tuning.sparse_lookup * domain_of(indices[0]).size
    return None if is_sparse and not solver.can.named_arrays else solver.call(op, args)


def _different(values: tuple[int, ...]) -> bool:
    return len(set(values)) == len(values)


def _is_countable(items: Exprs, values: tuple[int, ...], counts: Exprs) -> bool:
    """Gecode makes a counter for every value that an item can take."""
    return _different(values) and all(domain_of(item).size <= LISTABLE for item in items)


def _in_pairs(solver: Solver, op: str, items: tuple[Expr, ...]) -> Expr | None:
    if len(items) == 1:
        return items[0]
    if len(items) == 2 or not solver.asks(op, "each", "pair"):
        return solver.call(op, items)
    left, right = (
        _in_pairs(solver, op, items[: len(items) // 2]),
        _in_pairs(solver, op, items[len(items) // 2 :]),
    )
    return None if left is None or right is None else solver.call(op, (left, right))


def _precedence(solver: Solver, op: str, args: tuple[Any, ...]) -> Expr | None:
    items, values = args
    if len(values) < 2 or not _different(values):
        return None
    chains = pairwise(values) if solver.asks(op, "values", "pair") else [values]
    return _all([solver.call(op, (items, chain)) for chain in chains])


def _permutation(solver: Solver, op: str, args: tuple[Exprs, ...]) -> Expr | None:
    """Some solvers read past their arrays if a successor can be no node."""
    last = len(args[0]) - 1
    conditions, arrays = [], []
    for name, items in _named(op, args):
        if solver.asks(op, name, "in_range"):
            conditions += [algebra.within(item, 0, last) for item in items]
            items = tuple([_clamped(solver, item, last) for item in items])
        arrays.append(items)
    return _all([*conditions, solver.call(op, tuple(arrays))])


def _clamped(solver: Solver, item: Expr, last: int) -> Expr:
    if item.lo >= 0 and item.hi <= last:
        return item
    return solver.variable(minimum((maximum((item, _ZERO)), const(last))))


def _table(solver: Solver, op: str, args: tuple[Any, ...]) -> Expr | None:
    items, table = args
    rows = ordinary_rows(table, lambda: tuple([domain_of(item) for item in items]), solver.tuning)
    if rows is None:
        return None
    return solver.call(op, (items, rows)) if len(rows) else algebra.truth(op == "negative_table")


def _regular(solver: Solver, op: str, args: tuple[Any, ...]) -> Expr | None:
    word, *automaton = args
    if op == "mdd":
        root, terminal = ends_of_diagram(args[1])
        automaton += [root, (terminal,)]
    found = deterministic(solver.tuning, *automaton)
    lo, hi = of_any(word)
    if (
        found is None
        or found.states * (hi - lo + 1) > solver.tuning.native_automaton_cells
        or max(-lo, hi) >= 2**61
    ):
        return None
    if not found.accepting or not len(found.arcs):
        return FALSE
    return solver.call("regular", (word, found.arcs, found.start, found.accepting))


def _no_overlap(solver: Solver, op: str, args: tuple[Any, ...]) -> Expr | None:
    """What the solver's own predicate cannot take is a resource of capacity 1."""
    start, duration, *present = args
    lasting = [k for k, length in enumerate(duration) if length.lo != 0 or length.hi != 0]
    tasks = tuple([tuple([column[k] for k in lasting]) for column in args])
    if len(lasting) > 1 and all(length.lo >= 0 for length in duration) and solver.takes(op, tasks):
        return solver.call(op, tasks)
    resource = (start, duration, (_ONE,) * len(start), _ONE, *present)
    return _cumulative(solver, "cumulative_optional" if present else "cumulative", resource)


def _cumulative(solver: Solver, op: str, args: tuple[Any, ...]) -> Expr | None:
    """Amounts are required not to be negative, and a task that is absent or of length 0 demands nothing."""
    starts, durations, demands, capacity = args[:4]
    present = args[4] if op == "cumulative_optional" else (TRUE,) * len(starts)
    shortest = _ONE if solver.asks("cumulative", "duration", "positive") else _ZERO
    ordinary = all(d.lo >= shortest.lo for d in durations) and all(r.lo >= 0 for r in (*demands, capacity))
    if op == "cumulative_optional" and ordinary and solver.takes(op, args):
        return solver.call(op, args)
    if "cumulative" not in solver.needs:
        return None
    conditions, tasks = [capacity >= 0], []
    for start, duration, demand, there in zip(starts, durations, demands, present, strict=True):
        conditions.append(implies(there, (duration >= 0) & (demand >= 0)))
        if duration.hi > 0 and demand.hi > 0 and there is not FALSE:
            runs = there & (duration >= 1) if shortest is _ONE else there
            load = solver.at_least(demand, _ZERO)
            load = load if runs is TRUE else solver.variable(load * runs)
            tasks.append((start, solver.at_least(duration, shortest), load))
    if len(tasks) < 2:
        return all_of([*conditions, *((duration <= 0) | (load <= capacity) for _, duration, load in tasks)])
    resource = (*zip(*tasks, strict=True), solver.at_least(capacity, _ZERO))
    return _all([*conditions, solver.call("cumulative", resource)])


_RULES: dict[str, Rule] = {
    **dict.fromkeys(("mul", "min", "max"), _in_pairs),
    **dict.fromkeys(("circuit", "subcircuit", "inverse"), _permutation),
    **dict.fromkeys(("table", "negative_table"), _table),
    **dict.fromkeys(("regular", "mdd"), _regular),
    **dict.fromkeys(("no_overlap", "no_overlap_optional"), _no_overlap),
    **dict.fromkeys(("cumulative", "cumulative_optional"), _cumulative),
    **dict.fromkeys(("gcc", "gcc_closed"), _only_if(_is_countable)),
    "precedence": _precedence,
    "element": _element,
    "no_overlap_2d": _only_if(lambda x, y, width, height: all(side.lo > 0 for side in (*width, *height))),
    # A solver also holds the level of 0 before the first event to the bounds.
    "reservoir": _only_if(lambda times, changes, low, high: low.hi <= 0 <= high.lo),
    "bin_packing": _only_if(lambda bins, sizes, loads: min(sizes) > 0),
}
