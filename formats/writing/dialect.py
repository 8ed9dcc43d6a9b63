"""How the solver at hand wants a format written. The defaults give the most portable file."""

from collections.abc import Mapping
from typing import NamedTuple

# The variants of each format that solvers in use still need.
SHOW_AFTER_HEADER = "show-after-header"
CLASSIC = "classic"
CNF_PLUS = "cnf+"
LONG_HEADER = "long-header"
MULTI_OBJECTIVE = "multi-objective"
UNIT_SOFT = "unit-soft"
NO_CONSTANT = "no-constant"
NO_EQUALITIES = "no-equalities"
NO_OPTIMIZATION = "no-optimization"


class Parameter(NamedTuple):
    name: str  # one of the operator's, "result", or a constant as FlatZinc writes it
    needs: frozenset[str] = frozenset()  # what the solver asks of the argument


class Predicate(NamedTuple):
    """The FlatZinc call that stands for an operator."""

    name: str
    parameters: tuple[Parameter, ...]
    annotation: str = ""


class Dialect(NamedTuple):
    variants: frozenset[str] = frozenset()
    names: bool = False
    annotate: bool = False
    solver: str = ""  # for messages
    largest: float | None = None  # the greatest integer that the solver takes, if that is known
    predicates: Mapping[str, Predicate] = {}  # by operator
    floating_point: bool = False  # it reads even OPB into doubles
    start: Mapping[int, int] = {}  # values for the solver to try first, by the staged model's numbers
