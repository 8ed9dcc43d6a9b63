"""Our library's trees, paths and connected subgraphs, against their definitions in plain Python."""

import shutil
from itertools import compress, product

import pytest

import convert as cv
from tests.support.minizincs import each_minizinc  # noqa: F401

NODES = range(1, 5)
EDGES = [(1, 2), (2, 3), (3, 1), (2, 1), (3, 4), (3, 4), (4, 4)]  # with a cycle, both ways, twice and a loop


def reaches_all(root, nodes, arcs):
    reached = {root}
    for _ in NODES:
        reached |= {head for tail, head in arcs if tail in reached}
    return reached == set(nodes) and all(tail in nodes for tail, _ in arcs)


def turned(arcs):
    return [(head, tail) for tail, head in arcs]


def is_path(a, b, nodes, edges):
    ends = [a, b, *[node for edge in edges for node in edge]]
    return MEANINGS["tree(SIZES EDGES, a, ns, es)"](a, b, nodes, edges) and sorted(ends) == sorted(nodes * 2)


MEANINGS = {
    "dreachable(SIZES EDGES, a, ns, es)": lambda a, b, ns, es: reaches_all(a, ns, es),
    "reachable(SIZES EDGES, a, ns, es)": lambda a, b, ns, es: reaches_all(a, ns, es + turned(es)),
    "dtree(SIZES EDGES, a, ns, es)": lambda a, b, ns, es: reaches_all(a, ns, es) and len(es) < len(ns),
    "tree(SIZES EDGES, a, ns, es)": lambda a, b, ns, es: (
        reaches_all(a, ns, es + turned(es)) and len(es) < len(ns)
    ),
    "dpath(SIZES EDGES, a, b, ns, es)": lambda a, b, ns, es: reaches_all(a, ns, es) and is_path(a, b, ns, es),
    "path(SIZES EDGES, a, b, ns, es)": is_path,
    "connected(EDGES, ns, es)": lambda a, b, ns, es: any(reaches_all(n, ns, es + turned(es)) for n in ns),
    "dconnected(EDGES, ns, es)": lambda a, b, ns, es: any(reaches_all(n, ns, es) for n in ns),
}


def wanted(meaning, sure):
    return {
        (a, b, *ns, *es)
        for a, b in product(range(5), [1, 4])
        for ns in product([False, True], repeat=len(NODES))
        for es in product([False, True], repeat=len(EDGES))
        if all(ns[node - 1] for node in sure)
        if meaning(a, b, list(compress(NODES, ns)), list(compress(EDGES, es)))
    }


@pytest.mark.usefixtures("each_minizinc")
@pytest.mark.parametrize(("sizes", "sure"), [("4, 7, ", []), ("", [2, 4])])
def test_each_has_just_its_solutions(sizes, sure, tmp_path):
    """In one model, since the newest MiniZinc is slow to start. A switch picks whose variables are shown."""
    edges = ", ".join(str(list(ends)) for ends in zip(*EDGES, strict=True))
    lines = [f'include "{name}.mzn";' for name in ("reachable", "tree", "path", "connected")]
    lines += ["var 0..7: shown; var 0..4: root; var {1, 4}: sink; array[1..11] of var bool: chosen;"]
    own = "var 0..4: a; var {1, 4}: b; array[1..4] of var bool: ns; array[1..7] of var bool: es;"
    own += "".join(f" constraint ns[{node}];" for node in sure)
    for place, form in enumerate(MEANINGS):
        call = form.replace("SIZES", sizes).replace("EDGES", edges)
        showing = f"shown = {place} -> root = a /\\ sink = b /\\ chosen = ns ++ es"
        lines.append(f"constraint let {{ {own} }} in {call} /\\ ({showing});")
    (tmp_path / "graphs.mzn").write_text("\n".join(lines))
    found = [solution.values for solution in cv.load(tmp_path / "graphs.mzn").solutions(via="cnf")]
    for place, (call, meaning) in enumerate(MEANINGS.items()):
        shown = {(s["root"], s["sink"], *s["chosen"]) for s in found if s["shown"] == place}
        assert shown == wanted(meaning, sure) != set(), call


@pytest.mark.skipif(not shutil.which("minizinc"), reason="needs MiniZinc")
def test_the_relaxation_of_a_tree_pays_for_the_bridge_between_its_terminals(tmp_path):
    """Two triangles. With depths alone, a fraction of the far one's cycle would do."""
    highspy = pytest.importorskip("highspy")
    (tmp_path / "steiner.mzn").write_text("""include "steiner.mzn";
        array[1..6] of var bool: ns; array[1..7] of var bool: es; var 0..99: cost;
        constraint ns[1]; constraint ns[6];
        array[int] of int: weights = [1, 1, 1, 50, 1, 1, 1];
        constraint steiner(6, 7, [1, 2, 3, 3, 4, 5, 6], [2, 3, 1, 4, 5, 6, 4], weights, ns, es, cost);
        solve minimize cost;""")
    cv.load(tmp_path / "steiner.mzn").write(tmp_path / "steiner.lp")
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "solve_relaxation": True}.items():
        solver.setOptionValue(option, value)
    solver.readModel(str(tmp_path / "steiner.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(52)
