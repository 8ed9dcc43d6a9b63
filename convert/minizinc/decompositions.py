"""The files of the solver library that decompose a global in another way than MiniZinc's own do.

Those add up sums one term at a time, with a wide integer for each. Reified, the globals stay MiniZinc's.
A capital before a colon stands for a type, as in `library`.
"""

# A path through an automaton or a diagram has a table of arcs for each step, which pays for its own.
DECOMPOSITIONS = {
    "fzn_sliding_sum.mzn": r"""
predicate fzn_sliding_sum(N: low, N: high, N: width, X: x) =
    forall (first in 1..length(x) - width + 1) (
        let { V: total = sum (k in first..first + width - 1) (array1d(x)[k]) } in
        low <= total /\ total <= high
    );
""",
    "fzn_cost_regular.mzn": r"""
predicate fzn_cost_regular(
    X: x, N: states, N: symbols, array[int, int] of int: next, N: start, S: final,
    array[int, int] of int: cost, V: total
) =
    let {
        C: arcs = [
            [q, s, next[q, s], cost[q, s]][k]
            | q in 1..states, s in 1..symbols where next[q, s] > 0, k in 1..4
        ];
        array[0..length(x)] of var 1..states: state;
        array[1..length(x)] of var min(cost)..max(cost): paid;
    } in
    state[0] = start /\ state[length(x)] in final /\ total = sum(paid) /\
    forall (k in 1..length(x)) (cp_convert_table_int([state[k - 1], array1d(x)[k], state[k], paid[k]], arcs));
""",
    "fzn_cost_mdd.mzn": r"""
predicate fzn_cost_mdd(
    X: x, N: nodes, C: level, N: arcs, C: tail, array[int] of set of int: label, C: cost, C: head, V: total
) =
    let {
        array[0..length(x)] of var 0..nodes: node;
        array[1..length(x)] of var min(cost)..max(cost): paid;
    } in
    node[0] = 1 /\ node[length(x)] = 0 /\ total = sum(paid) /\
    forall (k in 1..length(x)) (
        cp_convert_table_int([node[k - 1], array1d(x)[k], node[k], paid[k]], [
            [tail[e], v, head[e], cost[e]][c]
            | e in 1..arcs where level[tail[e]] = k, v in label[e], c in 1..4
        ])
    );
""",
}
