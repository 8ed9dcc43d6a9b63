"""What a target asks of the stages."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from stages.capabilities import PB, Capabilities
from stages.ir.limits import Limits
from stages.tuning import Tuning

# Beside operators, `keep` may name these kinds of row.
INDICATOR = "indicator"  # guard → row
CARDINALITY = "cardinality"  # at most k of some literals


@dataclass(frozen=True, slots=True)
class Settings:
    """The defaults are those for opb."""

    can: Capabilities = PB
    keep: frozenset[str] = frozenset()  # constraints that the solver takes at top level, and its functions
    keep_nested: frozenset[str] = frozenset()  # constraints that it also takes reified
    presolve: bool = True
    decompositions: str = "auto"  # auto, cp or linear
    positive: bool = True
    categorical: bool = True
    cse: bool = True
    # Each is "auto", or a name from `stages.encodings`.
    int_encoding: str = "auto"
    table_encoding: str = "auto"
    pb_encoding: str = "auto"  # or one of the library's
    pb_library: str = "pindakaas"
    limits: Limits = field(default_factory=Limits)
    tuning: Tuning = field(default_factory=Tuning)
    # For each operator that has a FlatZinc predicate, what the solver needs of each parameter.
    needs: Mapping[str, Mapping[str, frozenset[str]]] = field(default_factory=dict, hash=False)

    @property
    def reformulates(self) -> bool:
        """Whether constraints may be restated for a solver that has only clauses or rows to reason on."""
        return self.decompositions == "auto" and (self.can.unit_propagation or self.can.relaxation)
