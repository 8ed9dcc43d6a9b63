"""The files of the solver library for trees, paths and connected subgraphs.

MiniZinc's own give each node a parent, and look up that parent's depth. Here each arc has a Boolean, so that
the counts of arcs are plain rows. `steiner`, `bounded_path` and the spanning trees call these predicates.
MiniZinc reifies none of them. A capital before a colon stands for a type, as in `library`.
"""

from collections.abc import Iterator

SHARED_FILE = "cp_convert_graphs.mzn"

# `ns` and `es` say which nodes and edges are chosen. Nodes keep their index set, and edges count from 1.
_SHARED = r"""
include "subgraph.mzn";

function array[int] of var bool: cp_convert_is(V: node, B: ns) =
    array1d(index_set(ns), [node = n | n in index_set(ns)]);

function set of int: cp_convert_sure(B: ns) = {n | n in index_set(ns) where is_fixed(ns[n]) /\ fix(ns[n])};

function set of int: cp_convert_at(N: node, C: ends) = {e | e in index_set(ends) where ends[e] = node};

% Each chosen node but the root has one arc into it, and depths rise along the arcs. So two nodes have at most
% one arc between them, which a relaxation would not see.
predicate cp_convert_rooted(C: from, C: to, B: is_root, B: ns, B: es) =
    let { array[index_set(ns)] of var 0..length(ns) - 1: depth } in
    forall (e in index_set(es)) (es[e] -> depth[from[e]] < depth[to[e]]) /\
    forall (n in index_set(ns)) (
        let { S: into = cp_convert_at(n, to); S: own = into union cp_convert_at(n, from) } in
        sum (e in into) (es[e]) + is_root[n] = ns[n] /\
        forall (ends in {from[e] + to[e] | e in own}) (
            sum (e in own where from[e] + to[e] = ends) (es[e]) <= ns[n]
        )
    );

% A unit of flow from the root to each node that is sure to be chosen (Wong 1984). The tree implies it, but
% its relaxation is far tighter than that of the depths.
predicate cp_convert_flows(C: from, C: to, B: is_root, B: ns, B: es) =
    let { S: sure = cp_convert_sure(ns); S: nodes = index_set(ns); N: most_flows = 10000 } in
    if card(sure) * length(es) in 1..most_flows then
        let {
            array[nodes] of set of int: into = array1d(nodes, [cp_convert_at(n, to) | n in nodes]);
            array[nodes] of set of int: out_of = array1d(nodes, [cp_convert_at(n, from) | n in nodes]);
        } in
        forall (goal in sure) (
            let { array[index_set(es)] of var bool: flow } in
            forall (e in index_set(es)) (flow[e] -> es[e]) /\
            forall (n in nodes) (
                sum (e in into[n]) (flow[e]) + is_root[n] = sum (e in out_of[n]) (flow[e]) + (n = goal)
            )
        )
    else true endif;

% With no direction, any chosen node will do for a root: one that is sure to be chosen, or else the first.
predicate cp_convert_any_root(B: is_root, B: ns) =
    let { S: nodes = index_set(ns); S: sure = cp_convert_sure(ns) } in
    if card(sure) > 0 then forall (n in nodes) (is_root[n] = (n = min(sure)))
    elseif card(nodes) = 0 then false
    else
        let { array[min(nodes) - 1..max(nodes)] of var bool: has_root } in
        not has_root[min(nodes) - 1] /\ has_root[max(nodes)] /\
        forall (n in nodes) (has_root[n] = has_root[n - 1] + is_root[n] /\ (ns[n] -> has_root[n]))
    endif;

% The arcs are each edge in its own direction, and then each in the other.
function var int: cp_convert_either_way(N: edge, B: arcs) = arcs[edge] + arcs[edge + length(arcs) div 2];

predicate cp_convert_dtree(C: from, C: to, V: root, B: ns, B: es) =
    ns[root] /\ cp_convert_rooted(from, to, cp_convert_is(root, ns), ns, es) /\
    cp_convert_flows(from, to, cp_convert_is(root, ns), ns, es);

predicate cp_convert_tree(C: from, C: to, V: root, B: ns, B: es) =
    let { array[1..2 * length(es)] of var bool: arcs; array[index_set(ns)] of var bool: is_root } in
    ns[root] /\ cp_convert_any_root(is_root, ns) /\
    forall (e in index_set(es)) (cp_convert_either_way(e, arcs) = es[e]) /\
    cp_convert_rooted(from ++ to, to ++ from, is_root, ns, arcs) /\
    cp_convert_flows(from ++ to, to ++ from, is_root, ns, arcs);

predicate cp_convert_dpath(C: from, C: to, V: root, V: sink, B: ns, B: es) =
    cp_convert_dtree(from, to, root, ns, es) /\ ns[sink] /\
    forall (n in index_set(ns)) (sum (e in cp_convert_at(n, from)) (es[e]) + (sink = n) = ns[n]);

predicate cp_convert_path(C: from, C: to, V: root, V: sink, B: ns, B: es) =
    let { array[1..2 * length(es)] of var bool: arcs } in
    forall (e in index_set(es)) (cp_convert_either_way(e, arcs) = es[e]) /\
    cp_convert_dpath(from ++ to, to ++ from, root, sink, ns, arcs);

predicate cp_convert_dreachable(C: from, C: to, V: root, B: ns, B: es) =
    let { array[index_set(es)] of var bool: arcs } in
    ns[root] /\ subgraph(from, to, ns, es) /\ forall (e in index_set(es)) (arcs[e] -> es[e]) /\
    cp_convert_rooted(from, to, cp_convert_is(root, ns), ns, arcs);

predicate cp_convert_dconnected(C: from, C: to, B: ns, B: es) =
    let { var index_set(ns): root } in cp_convert_dreachable(from, to, root, ns, es);

predicate cp_convert_connected(C: from, C: to, B: ns, B: es) =
    let { array[1..2 * length(es)] of var bool: arcs; array[index_set(ns)] of var bool: is_root } in
    subgraph(from, to, ns, es) /\ cp_convert_any_root(is_root, ns) /\
    forall (e in index_set(es)) (cp_convert_either_way(e, arcs) <= es[e]) /\
    cp_convert_rooted(from ++ to, to ++ from, is_root, ns, arcs);

predicate cp_convert_reachable(C: from, C: to, V: root, B: ns, B: es) =
    ns[root] /\ cp_convert_connected(from, to, ns, es);
"""

_ENDS = {"tree": ["root"], "reachable": ["root"], "path": ["root", "sink"], "connected": []}
_INCLUDED = {"path": "tree", "connected": "reachable"}  # as by MiniZinc's files, which a model may rely on
_SIZES = {"_int": "N: nodes, N: edges, ", "_enum": ""}  # MiniZinc has those with a root in both forms


def graph_files() -> Iterator[tuple[str, str]]:
    yield SHARED_FILE, _SHARED
    for kind, ends in _ENDS.items():
        parameters = ", ".join(["C: from", "C: to", *[f"V: {end}" for end in ends], "B: ns", "B: es"])
        arguments = ", ".join(["array1d(from)", "array1d(to)", *ends, "ns", "array1d(es)"])
        includes = f'include "{SHARED_FILE}";\ninclude "{_INCLUDED.get(kind, "subgraph")}.mzn";'
        for name in (kind, f"d{kind}"):
            for form, sizes in (_SIZES if ends else {"": ""}).items():
                definition = f"predicate fzn_{name}({sizes}{parameters}) = cp_convert_{name}({arguments});"
                yield f"fzn_{name}{form}.mzn", f"{includes}\n{definition}\n"
