"""Successor arrays: inverse, circuit and subcircuit."""

import numpy as np

from stages.catalogue.acyclicity import only_cycles_through
from stages.catalogue.arcs import Arcs
from stages.catalogue.context import Context, size_of
from stages.catalogue.entry import decomposes, entry
from stages.catalogue.value_literals import differences
from stages.flat.room import Size
from stages.ir.algebra import all_of, any_of, element, eq, iff, implies, maximum, minimum, ne, within
from stages.ir.arrays import Array, distinct
from stages.ir.domain import Domain
from stages.ir.expr import FALSE, TRUE, Expr, Exprs, const, make
from stages.ir.linear_form import domain_of
from stages.ir.operators import INTS
from stages.ir.rows import AT_MOST, EQUAL
from stages.ir.variables import ALWAYS, NEVER


def _in_range(xs: Exprs) -> Expr:
    return all_of([within(x, 0, len(xs) - 1) for x in xs])


def _arc_count(xs: Exprs) -> int:
    return sum([min(size_of(x), len(xs)) for x in xs])


def _ends_of_arcs(xs: Exprs) -> list[tuple[int, int]]:
    return [(i, j) for i, x in enumerate(xs) for j in domain_of(x).within(0, len(xs) - 1)]


def _walk(at: Context, xs: Exprs, start: Expr, different: bool = True) -> list[Expr]:
    """The nodes after one, two, … steps. Successors are clamped, so that the walk always exists.

    `different` says that the caller adds an `alldifferent`.
    """
    pairs = len(xs) ** 2
    kept = "element" in at.settings.keep
    lookups = Size(terms=pairs) if kept else at.forecast.comparisons(2 * pairs, len(xs), nodes_each=1)
    pairwise = different and "alldifferent" not in at.settings.keep
    at.forecast.foresee(lookups.plus(differences(at, xs, pairs // 2) if pairwise else Size()))
    successors = [minimum((maximum((x, const(0))), const(len(xs) - 1))) for x in xs]
    visits = [start]
    for _ in xs:
        visits.append(element(successors, (len(xs),), (visits[-1],)))
    return visits[1:]


@entry("circuit", "`X[i]` follows `i` in one cycle through all nodes, at least 2", X=INTS)
def returns_last(at: Context, xs: Exprs) -> Expr:
    """The walk from node 0 comes back after n steps, and no sooner.

        alldifferent(X);  w₁ = X[0], wₖ₊₁ = X[wₖ];  wₖ ≠ 0 for k < n, wₙ = 0

    The walk is a function of X, so this is also right under negation. It implies the `alldifferent`,
    which only helps the solver, and which a large circuit has only where it stays one constraint.

    Size: n lookups among n items, and an `alldifferent`. Propagation: forward checking.
    """
    if len(xs) < 2:
        return FALSE
    stays_whole = "alldifferent" in (at.settings.keep if at.forecast.at_top else at.settings.keep_nested)
    different = stays_whole or len(xs) <= at.tuning.implied_different_nodes
    *between, last = _walk(at, xs, const(0), different)
    implied = make("alldifferent", (xs,)) if different else TRUE
    return all_of([_in_range(xs), implied, eq(last, 0), *(ne(node, 0) for node in between)])


@entry("subcircuit", "a permutation whose nodes with `X[i] != i` form one cycle, or none", X=INTS)
def visits_all_that_move(at: Context, xs: Exprs) -> Expr:
    """The walk from the first node that is no loop visits all others that are none.

        alldifferent(X);  wₖ₊₁ = X[wₖ];  xᵢ ≠ i → w₁ = i ∨ … ∨ wₙ = i

    Size: n lookups among n items, and n² tests. Propagation: forward checking.
    """
    if not xs:
        return TRUE
    moves = [ne(x, i) for i, x in enumerate(xs)]
    at.expect(Size(literals=len(xs) ** 2, nodes=len(xs) ** 2))
    visits = _walk(at, xs, make("argmax", (tuple(moves),)))
    visited = [implies(moving, any_of([eq(node, i) for node in visits])) for i, moving in enumerate(moves)]
    return all_of([_in_range(xs), make("alldifferent", (xs,)), *visited])


@decomposes("circuit", "terms", positive=True)
def ranks_rise_after_the_first(at: Context, xs: Exprs) -> Expr | None:
    """Each node has a rank, which only an arc into node 0 may lower.

        alldifferent(X);  xᵢ ≠ i;  xᵢ = j → rankᵢ < rankⱼ, for j ≠ 0

    Size: a difference constraint for each arc. Propagation: the solver's own.
    """
    if len(xs) < 2:
        return None
    return all_of([*(ne(x, i) for i, x in enumerate(xs)), _ranks_rise(at, xs, const(0))])


@decomposes("subcircuit", "terms", positive=True)
def ranks_rise_after_some_root(at: Context, xs: Exprs) -> Expr | None:
    """Each node has a rank, which only an arc into the root may lower.

        alldifferent(X);  xᵢ = j → root = j ∨ rankᵢ < rankⱼ, for j ≠ i

    Size: a difference constraint for each arc. Propagation: the solver's own.
    """
    return _ranks_rise(at, xs, at.variable(Domain.between(0, len(xs) - 1))) if xs else None


def _ranks_rise(at: Context, xs: Exprs, root: Expr) -> Expr:
    """A permutation in which each arc leads to a higher rank, unless it is a loop or enters the root."""
    at.expect_comparisons(_arc_count(xs), len(xs), nodes_each=3)
    ranks = [at.variable(Domain.between(0, len(xs) - 1)) for _ in xs]
    rises = [any_of([ne(xs[i], j), eq(root, j), ranks[i] < ranks[j]]) for i, j in _ends_of_arcs(xs) if i != j]
    return all_of([_in_range(xs), make("alldifferent", (xs,)), *rises])


def _arcs(at: Context, xs: Exprs, each_arc: Size) -> Arcs | None:
    """The rule will make `each_arc` for those that can be taken."""
    if len(xs) < 2 or not at.can_count(xs, len(xs)):
        return None
    at.expect(Size().plus(each_arc.plus(Size(terms=1)), _arc_count(xs)))
    return Arcs.of(at, xs)


def _size_of_an_arc_in_a_tour(at: Context, xs: Exprs) -> Size:
    """A comparison of positions. On few nodes, rows have up to a term for each node in its place."""
    most = at.tuning.elimination_rows if at.can.rows else 0
    eliminating = min(len(xs), 3 * most // max(_arc_count(xs), 1)) if len(xs) ** 2 <= most else 0
    return at.forecast.comparisons(1, len(xs)).plus(Size(terms=2 + eliminating))


@decomposes("circuit", "linear", positive=True)
def no_cycle_avoids_the_first(at: Context, xs: Exprs) -> Expr | None:
    """A permutation with no loop, whose every cycle passes through node 0.

        ¬[xᵢ = i];  Σᵢ [xᵢ = j] = 1;  the arcs that avoid node 0 are acyclic

    Size: a term for each arc, and one of the forms in `acyclicity`. Propagation: forward checking.
    """
    arcs = _arcs(at, xs, _size_of_an_arc_in_a_tour(at, xs))
    if arcs is None:
        return None
    at.clauses(-arcs.loops())
    only_cycles_through(at, arcs, np.where(np.arange(len(xs)) == 0, ALWAYS, NEVER))
    return _in_range(xs)


@decomposes("subcircuit", "linear", positive=True)
def no_cycle_avoids_the_root(at: Context, xs: Exprs) -> Expr | None:
    """A permutation whose every cycle, loops aside, passes through the root.

        rootⱼ → ¬[xⱼ = j] ∧ [xᵢ = i] for each i < j;  Σ root ≤ 1

    So the root is the first node that moves. If some node is sure to move, it is the root, at no cost.

    Size: that of a circuit, and n²/2 clauses, or 3n on many nodes. Propagation: forward checking.
    """
    arcs = _arcs(at, xs, _size_of_an_arc_in_a_tour(at, xs))
    if arcs is None:
        return None
    loops = arcs.loops()
    if (loops == NEVER).any():
        roots = np.where(np.arange(len(xs)) == np.argmax(loops == NEVER), ALWAYS, NEVER)
    else:
        roots = at.model.variables.booleans(len(xs))
        at.clauses(-roots, -loops)
        _after_loops_only(at, roots, loops)
        at.rows(np.array([len(xs)]), roots, 1, AT_MOST, 1)
    only_cycles_through(at, arcs, roots)
    return _in_range(xs)


def _after_loops_only(at: Context, roots: Array, loops: Array) -> None:
    if len(roots) <= at.tuning.pairwise_roots:
        earlier, later = np.triu_indices(len(roots), 1)
        at.clauses(-roots[later], loops[earlier])
        return
    all_loop = at.model.variables.booleans(len(roots) - 1)  # up to each node
    at.clauses(-roots[1:], all_loop)
    at.clauses(-all_loop, loops[:-1])
    at.clauses(-all_loop[1:], all_loop[:-1])


@entry(
    "inverse", "permutations with `X[i] == j` just when `Y[j] == i`", X=INTS, Y=INTS, same_length=("X", "Y")
)
def mirrored(at: Context, xs: Exprs, ys: Exprs) -> Expr:
    """[xᵢ = j] ↔ [yⱼ = i], and every item is a node.

    Size: an equivalence for each arc. Propagation: forward checking.
    """
    at.expect(Size(literals=2 * (_arc_count(xs) + _arc_count(ys)), nodes=3 * _arc_count(xs)))
    pairs = sorted({*_ends_of_arcs(xs), *[(i, j) for j, i in _ends_of_arcs(ys)]})
    links = [iff(at.equals(xs[i], j), at.equals(ys[j], i)) for i, j in pairs]
    return all_of([_in_range(xs), _in_range(ys), *links])


@decomposes("inverse", "linear", positive=True)
def one_matrix(at: Context, xs: Exprs, ys: Exprs) -> Expr | None:
    """The same equivalences, straight on value literals: two clauses or one equality each.

    Size: 2 clauses or a row for each arc. Propagation: forward checking.
    """
    link = Size(literals=4) if at.can.clauses else Size(terms=2, rows=1)
    forward, backward = _arcs(at, xs, link), _arcs(at, ys, Size(terms=1))
    if forward is None or backward is None:
        return None
    backward = backward.turned()
    pairs = distinct(np.concatenate((forward.pairs(), backward.pairs())))
    there, back = forward.at(pairs), backward.at(pairs)
    if at.can.only_clauses:
        at.clauses(-there, back)
        at.clauses(there, -back)
    else:
        terms = np.column_stack((there, back)).ravel()
        at.rows(np.full(len(pairs), 2), terms, np.tile([1, -1], len(pairs)), EQUAL, 0)
    return _in_range(xs) & _in_range(ys)
