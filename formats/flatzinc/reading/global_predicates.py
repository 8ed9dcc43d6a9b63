"""The global constraints that map to our operators: under MiniZinc's names, and those of solvers.

FlatZinc's arrays count from 1, so a predicate about indices does too, unless it is given the first one.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import prod
from typing import Any

from formats.flatzinc.reading.builtins import define, element, extreme, within
from formats.reading.nodes import all_of, any_of, shifted
from stages.ir.arrays import integers
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.ir.expr import FALSE, TRUE, Expr, Exprs, const, make
from stages.ir.store import node_cache
from stages.ir.table import Table
from stages.ir.takers import counted_for
from stages.signature import call


def _calling(op: str) -> Callable[..., Expr]:
    return lambda *arguments: call(op, arguments)


def _standard(names: str) -> str:
    """Each name as MiniZinc's library has it since 2.3, and before."""
    return " ".join(f"fzn_{name} {name}" for name in names.split())


def _from(first: int, items: Exprs) -> list[Expr]:
    return [shifted(item, -first) for item in items]


def _possible(items: Exprs, values: Domain) -> list[int]:
    """The values that matter, which may be far fewer than the set has."""
    kept = values.within(min((x.lo for x in items), default=0), max((x.hi for x in items), default=-1))
    if kept.size > 1 << 22:
        raise BadInput(f"a set of {kept.size:,} values is too large to list")
    return list(kept)


def _rows(cells: Sequence[Any], width: int) -> list[Sequence[Any]]:
    if width <= 0 or len(cells) % width:
        raise BadInput(f"{len(cells)} items do not make rows of {width}")
    return [cells[start : start + width] for start in range(0, len(cells), width)]


def _paired(*arrays: Sequence[Any]) -> list[tuple[Any, ...]]:
    if len(set(map(len, arrays))) > 1:
        raise BadInput("the arrays differ in length")
    return list(zip(*arrays, strict=True))


def _table(items: Exprs, cells: Sequence[int]) -> Expr:
    rows = _tuples((cells, len(items)))
    return make("table", (items, rows)) if type(rows) is Table and cells else call("table", (items, rows))


@node_cache(256)  # many calls have the same one
def _tuples(shaped: tuple[Sequence[int], int]) -> Any:
    cells, width = shaped
    numbers = integers(cells)
    if numbers.dtype == object or not width or len(cells) % width:  # so that `call` says what is wrong
        return _rows(cells, width)
    return Table(numbers.reshape(-1, width))


def _regular(word: Exprs, states: int, symbols: int, table: Sequence[Any], start: int, final: Domain) -> Expr:
    """State 0 fails. A cell of the table is one state, or a set of them."""
    if states < 1 or symbols < 1 or len(table) != states * symbols:
        raise BadInput(f"{len(table)} transitions for {states} states and {symbols} symbols")
    arcs = [
        (place // symbols + 1, place % symbols + 1, head)
        for place, cell in enumerate(table)
        for head in (cell.within(1, states) if isinstance(cell, Domain) else (cell,))
        if head
    ]
    return call("regular", (word, arcs, start, list(final.within(1, states))))


def _mdd(word: Exprs, tails: Sequence[int], labels: Sequence[Domain], heads: Sequence[int]) -> Expr:
    """From node 1 to node 0. As an automaton, since other nodes may be dead ends."""
    arcs = [
        (a, value, b) for a, label, b in _paired(tails, labels, heads) for value in _possible(word, label)
    ]
    return call("regular", (word, arcs, 1, [0]))


def _tour(op: str) -> Callable[[int, Exprs], Expr]:
    return lambda first, successors: call(op, (_from(first, successors),)) if successors else TRUE


def _inverse(forward: Exprs, forward_first: int, backward: Exprs, backward_first: int) -> Expr:
    """Each `first` is the least value that its array's items take."""
    if len(forward) != len(backward):
        return FALSE
    return call("inverse", (_from(forward_first, forward), _from(backward_first, backward)))


def _lex(strict: bool, left: Exprs, right: Exprs) -> Expr:
    common = min(len(left), len(right))
    strict = strict if len(left) == len(right) else len(left) > len(right)
    return call("lex_less" if strict else "lex_less_eq", (left[:common], right[:common]))


def _strict_disjunctive(starts: Exprs, durations: Exprs, present: Exprs | None = None) -> Expr:
    """A task of length 0 may not sit inside another."""
    ends = [make("sum", task) for task in _paired(starts, durations)]
    if present is None:
        whole = call("no_overlap", (starts, durations))
    else:
        whole = call("no_overlap_optional", (starts, durations, present))
    if all(duration.lo > 0 for duration in durations):
        return whole

    def apart(i: int, j: int) -> Expr:
        absent = [make("not", (present[k],)) for k in (i, j)] if present else []
        return any_of([make("le", (ends[i], starts[j])), make("le", (ends[j], starts[i])), *absent])

    pairs = combinations(range(len(ends)), 2)
    return all_of([whole, *[apart(i, j) for i, j in pairs if min(durations[i].lo, durations[j].lo) <= 0]])


def _counts_between(items: Exprs, values: Sequence[int], lows: Sequence[int], highs: Sequence[int]) -> Expr:
    bounded = zip(counted_for(items, values), _paired(values, lows, highs), strict=True)
    return all_of(
        [within(call("count", (some, value)), Domain.between(lo, hi)) for some, (value, lo, hi) in bounded]
    )


def _closed_counts_between(items: Exprs, values: Sequence[int], *bounds: Sequence[int]) -> Expr:
    return all_of([_counts_between(items, values, *bounds), *[within(x, Domain.of(values)) for x in items]])


def _counting(op: str) -> Callable[..., Expr]:
    return lambda items, value, limit: make(op, (limit, call("count", (items, value))))


def _best_place(op: str, items: Exprs, first: int) -> Expr:
    return shifted(call(op, (items,)), first)


def _matrix_element(row: Expr, column: Expr, items: Exprs, width: int, top: int, left: int) -> Expr:
    return element(items, (len(_rows(items, width)), width), (row, column), (top, left))


def _element_over(items: Exprs, indices: Exprs, index_sets: Sequence[Domain]) -> Expr:
    shape = tuple([index_set.size for index_set in index_sets])
    if prod(shape) != len(items) or any(index_set.has_holes for index_set in index_sets):
        raise BadInput(f"the index sets do not fit the {len(items)} items")
    return element(items, shape, indices, [index_set.lo for index_set in index_sets])


def _sorted(items: Exprs, ascending: Exprs) -> Expr:
    """With no more values than items, both arrays have each as often. Otherwise a network sorts the items."""
    from stages.catalogue.events import merge_exchange

    _paired(items, ascending)
    values, wires = Domain.union((x.lo, x.hi) for x in (*items, *ascending)), list(items)
    if values.size <= len(items):
        same = [(call("count", (items, value)), call("count", (ascending, value))) for value in values]
    else:
        for lefts, rights in merge_exchange(len(wires)):
            for i, j in zip(lefts.tolist(), rights.tolist(), strict=True):
                wires[i], wires[j] = (make(op, (wires[i], wires[j])) for op in ("min", "max"))
        same = list(zip(ascending, wires, strict=True))
    return all_of([call("increasing", (ascending,)), *[make("eq", pair) for pair in same]])


def _first_that_holds(conditions: Exprs, values: Exprs) -> Expr:
    """The last condition is the `else`."""
    branches = _paired(conditions, values)
    if not branches or conditions[-1] is not TRUE:
        raise BadInput("the last condition must be `true`")
    result: Expr = branches.pop()[1]
    for condition, value in reversed(branches):
        result = make("ite", (condition, value, result))
    return result


define(_standard("all_different_int") + " pumpkin_all_different", "I", _calling("alldifferent"))
define(_standard("alldifferent_except_0"), "I", lambda xs: call("alldifferent_except", (xs, [0])))
define(
    _standard("alldifferent_except"), "Is", lambda xs, s: call("alldifferent_except", (xs, _possible(xs, s)))
)
define(_standard("all_equal_int"), "I", _calling("allequal"))
for _op in ("increasing", "decreasing", "strictly_increasing", "strictly_decreasing"):
    define(_standard(f"{_op}_int {_op}_bool"), "I", _calling(_op))

define(
    _standard("table_int table_bool")
    + " gecode_table_int gecode_table_bool chuffed_table_int ortools_table_int"
    " ortools_table_bool choco_fzn_table pumpkin_table_int cp_convert_table_int cp_convert_table_bool",
    "IC",
    _table,
)
define(
    _standard("regular") + " gecode_regular chuffed_regular ortools_regular cp_convert_regular",
    "IccCcs",
    _regular,
)
define(_standard("regular_nfa") + " cp_convert_regular_nfa", "IccScs", _regular)
define(_standard("mdd mdd_nondet"), "IcCcCSC", lambda xs, _n, _levels, _e, *arcs: _mdd(xs, *arcs))

for _op in ("circuit", "subcircuit"):
    _rule = _tour(_op)
    define(_standard(_op), "I", lambda xs, rule=_rule: rule(1, xs))
    define(f"fzn_{_op} gecode_{_op} cp_convert_{_op}", "cI", _rule)
    define(f"chuffed_{_op} ortools_{_op}", "Ic", lambda xs, first, rule=_rule: rule(first, xs))
define(_standard("inverse"), "II", lambda xs, ys: _inverse(xs, 1, ys, 1))
define("inverse_offsets cp_convert_inverse", "IcIc", _inverse)
# This one is given each array's first index, which is the least value of the other's items.
define("ortools_inverse", "IIcc", lambda xs, ys, x_first, y_first: _inverse(xs, y_first, ys, x_first))

define(
    _standard("cumulative")
    + " cumulatives gecode_cumulatives chuffed_cumulative chuffed_cumulative_vars pumpkin_cumulative",
    "IIIi",
    _calling("cumulative"),
)
define(_standard("disjunctive"), "II", _calling("no_overlap"))
define(
    _standard("disjunctive_strict")
    + " gecode_schedule_unary chuffed_disjunctive_strict pumpkin_disjunctive_strict",
    "II",
    _strict_disjunctive,
)
define("gecode_schedule_unary_optional", "IIB", _strict_disjunctive)
define("cp_convert_cumulative_optional", "IIIiB", _calling("cumulative_optional"))
define(
    "gecode_schedule_cumulative_optional",
    "IIIBi",
    lambda starts, durations, demands, present, capacity: call(
        "cumulative_optional", (starts, durations, demands, capacity, present)
    ),
)
define("cp_convert_no_overlap_optional", "IIB", _calling("no_overlap_optional"))
define(_standard("diffn"), "IIII", _calling("no_overlap_2d"))
define("gecode_nooverlap", "IIII", lambda x, width, y, height: call("no_overlap_2d", (x, y, width, height)))
define(
    _standard("bin_packing_load"),
    "IIC",
    lambda load, bins, sizes: call("bin_packing", (_from(1, bins), sizes, load)),
)
define(
    "gecode_bin_packing_load cp_convert_bin_packing",
    "IICc",
    lambda load, bins, sizes, first: call("bin_packing", (_from(first, bins), sizes, load)),
)

define(_standard("count_eq") + " count ortools_count_eq ortools_count_eq_cst", "Ii=i", _calling("count"))
for _name, _op in {"neq": "ne", "lt": "lt", "leq": "le", "gt": "gt", "geq": "ge"}.items():
    define(f"fzn_count_{_name} fzn_count_{_name}_par", "Iii", _counting(_op))
for _name, _op in {"at_least": "le", "at_most": "ge", "exactly": "eq"}.items():
    define(_standard(f"{_name}_int"), "iIi", lambda n, xs, value, op=_op: _counting(op)(xs, value, n))
define(_standard("nvalue") + " ortools_nvalue", "=iI", _calling("nvalue"))
define(_standard("among"), "=iIs", lambda xs, values: call("among", (xs, _possible(xs, values))))
define(_standard("global_cardinality") + " gecode_global_cardinality", "ICI", _calling("gcc"))
define(
    _standard("global_cardinality_closed") + " gecode_global_cardinality_closed",
    "ICI",
    _calling("gcc_closed"),
)
define(_standard("global_cardinality_low_up"), "ICCC", _counts_between)
define(_standard("global_cardinality_low_up_closed"), "ICCC", _closed_counts_between)
define(
    _standard("member_int member_bool") + " gecode_member_int gecode_member_bool",
    "Ii",
    lambda xs, y: any_of([make("eq", (x, y)) for x in xs]),
)
define(_standard("sort"), "II", _sorted)

define(
    _standard("lex_less_int lex_less_bool") + " array_int_lt array_bool_lt ortools_lex_less_int",
    "II",
    lambda xs, ys: _lex(True, xs, ys),
)
define(
    _standard("lex_lesseq_int lex_lesseq_bool") + " array_int_lq array_bool_lq ortools_lex_lesseq_int",
    "II",
    lambda xs, ys: _lex(False, xs, ys),
)
define("choco_fzn_lex_less", "IIc", lambda xs, ys, strict: _lex(bool(strict), xs, ys))
define(
    _standard("value_precede_int") + " chuffed_value_precede",
    "ccI",
    lambda s, t, xs: call("precedence", (xs, [s, t])),
)
define("gecode_precede", "Icc", lambda xs, s, t: call("precedence", (xs, [s, t])))
define(
    _standard("value_precede_chain_int") + " ortools_precede_chain_int",
    "CI",
    lambda values, xs: call("precedence", (xs, values)),
)
define(
    _standard("seq_precede_chain_int") + " chuffed_seq_precede",
    "I",
    lambda xs: call("precedence", (xs, _possible([const(0), *xs], Domain.between(1, 2**63)))),
)

for _name, _op in {"maximum": "max", "minimum": "min"}.items():
    define(
        _standard(f"{_name}_int") + f" chuffed_array_int_{_name}", "=iI", lambda xs, op=_op: extreme(op, xs)
    )
    for _type in ("int", "bool"):
        define(_standard(f"{_name}_arg_{_type}"), "I=i", lambda xs, op=f"arg{_op}": _best_place(op, xs, 1))
        define(
            f"gecode_{_name}_arg_{_type}_offset cp_convert_arg{_op}",
            "Ic=i",
            lambda xs, k, op=f"arg{_op}": _best_place(op, xs, k),
        )
define("chuffed_maximum_arg_bool", "Ic=i", lambda xs, first: _best_place("argmax", xs, first))

# Since MiniZinc 2.5, a solver's library may keep an array's own index sets.
for _type, _item in {"int": "i", "bool": "b"}.items():
    _array = _item.upper()
    define(
        f"gecode_{_type}_element",
        f"ic{_array}={_item}",
        lambda index, first, xs: element(xs, (len(xs),), (index,), (first,)),
    )
    define(
        f"gecode_{_type}_element2d",
        f"ii{_array}ss={_item}",
        lambda i, j, xs, rows, columns: _element_over(xs, (i, j), (rows, columns)),
    )
    define(
        f"ortools_array_{_type}_element ortools_array_var_{_type}_element",
        f"is{_array}={_item}",
        lambda index, index_set, xs: _element_over(xs, (index,), (index_set,)),
    )
    define(
        f"ortools_array_var_{_type}_element2d",
        f"iiss{_array}={_item}",
        lambda i, j, rows, columns, xs: _element_over(xs, (i, j), (rows, columns)),
    )
define("cp_convert_element2d", "iiIccc=i", _matrix_element)
define("cp_convert_if_then_else", "BI=i", _first_that_holds)
