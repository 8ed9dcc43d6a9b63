"""Successor arrays with few arcs: the solutions, by brute force, and work that follows the arcs."""

from random import Random

import pytest

from stages.capabilities import MIP, PB, SAT, SMT
from stages.tuning import Tuning
from tests.support.staging import staged, unchecked

TARGETS = pytest.mark.parametrize("can", [SAT, PB, MIP, SMT], ids=["sat", "pb", "mip", "smt"])
AS_IF_LARGE = Tuning(pairwise_roots=0, elimination_clauses=0, elimination_rows=0)


def successors(name, domains):
    return {name: {"shape": [len(domains)], "domains": domains}}


@TARGETS
@pytest.mark.parametrize("operator", ["circuit", "subcircuit"])
@pytest.mark.parametrize("seed", range(4))
def test_cycles_on_some_arcs(seed, operator, can):
    rng = Random(seed)
    domains = [sorted({node, (node + 1) % 5, rng.randint(-1, 5)}) for node in range(5)]
    tuning = AS_IF_LARGE if seed % 2 else Tuning()
    staged("decompose", successors("x", domains), f"{operator}(x)", can=can, tuning=tuning)


@TARGETS
def test_an_inverse_whose_sides_have_different_arcs(can):
    variables = successors("x", [[0, 1], [0, 2, 3], [1, 2]]) | successors(
        "y", [[0, 1, 2], [0, 2], [-1, 1, 2]]
    )
    staged("decompose", variables, "inverse(x, y)", can=can)


@TARGETS
@pytest.mark.parametrize("constraint", ["circuit(x)", "subcircuit(x)", "inverse(x, y)"])
def test_the_size_follows_the_arcs(constraint, can):
    nodes = 1100 if can is SAT else 400  # past vertex elimination
    domains = [sorted((node + step) % nodes for step in (0, 1, -1, nodes // 2)) for node in range(nodes)]
    model = unchecked("decompose", successors("x", domains) | successors("y", domains), constraint, can=can)
    assert model.rows.size + model.clauses.size + model.constraint_count < 40 * nodes
