"""Narrow domains to a fixed point, replace fixed and equal variables, and drop what is entailed.

The solutions on the output names stay exactly the same: a replaced variable becomes a definition.
Rows and clauses refer to variables by number, so in a model that has them no variable replaces another.
"""

from collections.abc import Callable, Collection

from stages.columns.gathering import gather
from stages.ir.families import Family
from stages.ir.model import Model
from stages.lift import is_flat_anywhere
from stages.nested.unsatisfiable import unsatisfiable
from stages.presolve.aliases import aliases_from
from stages.presolve.decided import drop_decided
from stages.presolve.domains import Contradiction, Domains
from stages.presolve.families import renumber, settle
from stages.presolve.flat_parts import put_in_truths
from stages.presolve.holes import make_holes
from stages.presolve.inlining import inline_definitions
from stages.presolve.long_sums import restate_long_sums
from stages.presolve.mirrors import drop_mirrored_constraints
from stages.presolve.propagators import collect
from stages.presolve.row_bounds import RowBounds
from stages.presolve.substitution import substitute
from stages.presolve.tables import TableFamily, drop_dead_rows
from stages.presolve.tight_limits import split_tight_limits
from stages.settings import Settings
from stages.tuning import Tuning

_OF_RESOURCES = (
    "or",
    "no_overlap",
    "no_overlap_2d",
    "no_overlap_optional",
    "cumulative",
    "cumulative_optional",
)


def presolve(model: Model, settings: Settings) -> Model:
    if not settings.presolve or model.encodings:
        return model
    model, tuning = model.copy(), settings.tuning
    may_replace = not is_flat_anywhere(model)
    if settings.reformulates and model.has_any("element"):
        from stages.presolve.chained_lookups import join_lookups

        join_lookups(model)
    if settings.decompositions == "auto" and settings.can.relaxation:
        from stages.presolve.same_index import add_up_lookups

        add_up_lookups(model)
    gather(model, tuning)
    drop_decided(model)  # not before, since it may change the shape of some that belong together
    if settings.cse:
        restate_long_sums(model, settings)
    has_split = split_tight_limits(model, tuning)
    if settings.cse:
        drop_mirrored_constraints(model, tuning)
    if settings.reformulates:
        _split_distances(model)
    # This comes first, since disequalities that are dropped as entailed would leave gaps in the cliques.
    _merge_disequalities(model, settings)
    settle(model, tuning)
    if has_split:
        _merge_disequalities(model, settings)  # again, for those that data picks from a family
    for _ in range(tuning.presolve_rounds):
        domains = Domains(tuning)
        try:
            make_holes(model, domains)
            propagators = collect(model, domains)
            domains.propagate(propagators, _on_arrays(model, tuning))
            aliases = aliases_from(propagators, domains) if may_replace else {}
        except Contradiction:
            return unsatisfiable(model, domains.origin)
        if not (domains.narrowed or aliases):
            break
        put_in_truths(model, domains.narrowed)
        renumber(model, domains.narrowed, aliases)
        revealed = substitute(model, domains.narrowed, aliases)
        changed = [*domains.narrowed, *[root for _, root, _ in aliases.values()]]
        if not (settle(model, tuning, changed) or revealed):
            break
    if may_replace:
        inline_definitions(model, tuning, settings.can.only_clauses)
    if settings.reformulates:
        _split_distances(model)  # again, for those that had a variable
    if settings.reformulates and model.has_any("mul", "div", "min", "max", "abs"):
        from stages.presolve.tested_functions import split_tests

        split_tests(model, settings)
    if settings.reformulates and model.has_any("element"):
        from stages.presolve.tested_lookups import look_up_tests

        look_up_tests(model)
    drop_dead_rows(model, tuning)
    if settings.reformulates and _has_at_top(model, _OF_RESOURCES):
        from stages.presolve.energy import bound_by_energy

        bound_by_energy(model, settings)
    return model


def _split_distances(model: Model) -> None:
    if model.has_any("abs"):
        from stages.presolve.distances import split_distances

        split_distances(model)


def _merge_disequalities(model: Model, settings: Settings) -> None:
    if settings.reformulates and settings.positive and _has_at_top(model, ["ne"]):
        from stages.presolve.disequalities import merge_disequalities

        merge_disequalities(model, settings)


def _has_at_top(model: Model, operators: Collection[str]) -> bool:
    return any(
        (node.template if type(node) is Family else node).op in operators for node in model.constraints
    )


def _on_arrays(model: Model, tuning: Tuning) -> Callable[[Domains], bool]:
    """The propagation of all that has no nodes: families, rows and clauses."""
    tables = [family for family in model.families if family.template.op == "table"]
    steps = [RowBounds(model, tuning).tighten]
    steps += [TableFamily(family, model.variables, tuning).tighten for family in tables]
    return lambda domains: sum([step(domains) for step in steps]) > 0
