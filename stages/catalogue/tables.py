"""table, negative_table, regular and mdd."""

from collections.abc import Callable, Collection, Hashable

from stages.catalogue.context import Context, can_list
from stages.catalogue.entry import decomposes, entry
from stages.catalogue.table_choice import accepting_words, allowing, forbidding
from stages.encodings.layers import count_arcs
from stages.encodings.tuples import Tuples
from stages.flat.room import Size, allowance
from stages.ir.algebra import all_of, any_of, eq, member
from stages.ir.expr import FALSE, TRUE, Expr, Exprs, make
from stages.ir.linear_form import domain_of
from stages.ir.operators import CONSTANT, CONSTANTS, INTS, ROWS, TRANSITIONS
from stages.ir.table import STAR, Table, ends_of_diagram
from stages.nested.table_ranks import mostly_dead


@entry("table", 'X matches some row; `"*"` matches anything', X=INTS, rows=ROWS)
def some_row(at: Context, xs: Exprs, table: Table) -> Expr:
    """A disjunction of the rows.

        (x₁ = a₁ ∧ x₂ = a₂ ∧ …) ∨ (x₁ = b₁ ∧ x₂ = b₂ ∧ …) ∨ …

    Size: a test for each cell that is no star. Propagation: checking.
    """
    if (live := mostly_dead(table, tuple(map(domain_of, xs)))) is not None:
        table = live
    at.expect(Size(literals=3 * table.cells.size, nodes=len(table)))
    tests = [
        {value: TRUE if value == STAR else eq(x, value) for value in dict.fromkeys(column)}
        for x, column in zip(xs, table.cells.T.tolist(), strict=True)
    ]
    return any_of([all_of(map(dict.__getitem__, tests, row)) for row in table.rows])


@entry("negative_table", "X matches no row", X=INTS, rows=ROWS)
def no_row(at: Context, xs: Exprs, table: Table) -> Expr:
    """The opposite of `some_row`: a clause against each row.

    Size: a literal for each cell that is no star. Propagation: forward checking.
    """
    return ~some_row(at, xs, table)


@entry(
    "regular",
    "the automaton accepts the word X",
    X=INTS,
    transitions=TRANSITIONS,
    start=CONSTANT,
    accepting=CONSTANTS,
)
def reachable_states(
    at: Context, xs: Exprs, transitions: Table, start: int, accepting: Collection[int]
) -> Expr:
    """For each prefix of the word, whether each state is reached.

        reachedₖ₊₁,q = ∨ (reachedₖ,p ∧ xₖ ∈ the symbols from p to q);  some accepting state is reached last

    These are functions of the word, so this is right for any automaton and in any context.

    Size: a conjunction for each place and pair of states. Propagation: checking.
    """
    moves: dict[int, dict[int, list[int]]] = {}
    for source, symbol, target in transitions.rows:
        moves.setdefault(source, {}).setdefault(target, []).append(symbol)
    arcs = _arcs_unrolled(at, xs, transitions, start)
    bundles = arcs * sum(map(len, moves.values())) // max(len(transitions), 1)  # parallel arcs are one node
    at.expect(Size(literals=arcs + 5 * bundles, nodes=bundles))
    reached = {start: TRUE}
    for x in xs:
        ways: dict[int, list[Expr]] = {}
        for source, there in reached.items():
            for target, symbols in moves.get(source, {}).items():
                ways.setdefault(target, []).append(there & member(x, symbols))
        reached = {target: any_of(options) for target, options in ways.items()}
    return any_of([reached.get(state, FALSE) for state in accepting])


@entry(
    "mdd",
    "X labels a path from the root to the terminal",
    X=INTS,
    transitions=TRANSITIONS,
    check=lambda xs, transitions: ends_of_diagram(transitions),
)
def as_automaton(at: Context, xs: Exprs, transitions: Table) -> Expr:
    """A `regular` that starts at the root and accepts at the terminal.

    Size: that of `regular`. Propagation: domain consistent, as a diagram.
    """
    if not len(transitions):
        return FALSE
    root, terminal = ends_of_diagram(transitions)
    return make("regular", (xs, transitions, root, (terminal,)))


def _arcs_unrolled(at: Context, xs: Exprs, transitions: Table, start: int) -> int:
    """About how many transitions can be taken, over all places in the word; 0 if too few to matter."""
    if len(xs) * len(transitions) < allowance(at.settings.limits) // 1000:
        return 0
    return count_arcs(transitions, start, [(x.lo, x.hi) for x in xs])


def _stamped(at: Context, xs: Exprs, build: Callable[..., Tuples], *data: Hashable) -> Expr | None:
    """What `build` makes from the domains and the constant arguments, once for all that have the same."""
    if not xs or not can_list(xs):
        return None
    at.stamp((build, data), xs, lambda domains: build(at.settings, domains, *data))
    return TRUE


@decomposes("table", "linear", positive=True)
def encoded_rows(at: Context, xs: Exprs, table: Table) -> Expr | None:
    """One of `encodings.tables`, on the rows that the domains allow.

    Size: that of the encoding which `table_choice` picks. Propagation: forward checking, at least.
    """
    return _stamped(at, xs, allowing, table)


@decomposes("negative_table", "linear", positive=True)
def encoded_conflicts(at: Context, xs: Exprs, table: Table) -> Expr | None:
    """One of `encodings.tables`, on the forbidden rows that the domains allow.

    Size: that of the encoding which `table_choice` picks. Propagation: forward checking, at least.
    """
    return _stamped(at, xs, forbidding, table)


@decomposes("regular", "linear", positive=True)
def unrolled(
    at: Context, xs: Exprs, transitions: Table, start: int, accepting: tuple[int, ...]
) -> Expr | None:
    """A layer of states for each place in the word, less the dead ones, as a diagram or a flow.

    Size: up to n × the transitions. Propagation: domain consistent, as a diagram.
    """
    at.forecast.foresee(Size(literals=8 * _arcs_unrolled(at, xs, transitions, start)))
    return _stamped(at, xs, accepting_words, transitions, start, accepting)
