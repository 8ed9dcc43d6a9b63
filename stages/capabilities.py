"""What a kind of solver can hold, and how it reasons. The stages ask this, never which format it is."""

from typing import NamedTuple


class Capabilities(NamedTuple):
    # What its file holds.
    integers: bool = False  # integer variables; without them, each becomes a block of Booleans
    rows: bool = False  # linear constraints; without them, each becomes clauses
    clauses: bool = False  # clauses; without them, each becomes a row, and each guard a big M
    disequalities: bool = False  # Σ ≠ k and `b ↔ row`, so that nothing need be linearized
    nested_terms: bool = False  # expressions of any depth, and nothing that is flat
    predicates: bool = False  # the solver's own constraints, each with conditions on its arguments
    named_arrays: bool = False  # so that the constraints on one array need not each list its items
    half_reification: bool = True  # `b → row`, without the converse
    free_holes: bool = False  # a value that is missing from a domain costs no constraint

    # How the solver reasons, which decides between forms that it could all hold.
    unit_propagation: bool = False  # on literals, so it gains from a literal for each value or state
    relaxation: bool = False  # it bounds by the linear relaxation, so it gains from tight rows

    @property
    def only_rows(self) -> bool:
        return self.rows and not self.clauses

    @property
    def only_clauses(self) -> bool:
        return self.clauses and not self.rows


SMT = Capabilities(integers=True, rows=True, clauses=True, disequalities=True, nested_terms=True)
CP = Capabilities(
    integers=True,
    rows=True,
    clauses=True,
    disequalities=True,
    predicates=True,
    named_arrays=True,
    half_reification=False,
    free_holes=True,
)
MIP = Capabilities(integers=True, rows=True, relaxation=True)
PB = Capabilities(rows=True, unit_propagation=True)
SAT = Capabilities(clauses=True, free_holes=True, unit_propagation=True)
