"""The solvers that are installed with the product, or beside it."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from convert.compiling.pipeline import Conversion
from convert.solving.job import Job
from formats.answering.answer import Answer
from formats.writing import magnitudes
from formats.writing.linear_rows import cost_of
from stages.ir.arrays import magnitude, product

LIBRARIES = {
    **dict.fromkeys(("cnf", "knf", "wcnf"), "pysat"),
    **dict.fromkeys(("lp", "mps", "opb"), "scip"),
    "smt2": "z3",
    "cpsat": "cpsat",
}
NAMES = {
    "pysat": "PySAT",
    "rc2": "RC2",
    "scip": "SCIP",
    "exact": "Exact",
    "z3": "Z3",
    "cpsat": "CP-SAT",
    "reading_back": "read back for an exact solver",
}
_SAFE_FOR_SCIP = 10**5
_HOPELESS_FOR_SCIP = 10**7  # below it, a number times our tolerance of 10^-9 is still far from 1
_LARGEST_SURE_OBJECTIVE = 10**9
_SCIP_RISK = (
    "within its tolerances SCIP may give a wrong answer, `unsatisfiable` too: "
    "use --via wcnf or smt2, or `pip install 'exact>=2'`, which then solves such files"
)


def library_for(conversion: Conversion) -> str:
    """The `with_...` module that solves this file; nothing for FlatZinc."""
    library = LIBRARIES.get(conversion.target.format, "")
    if conversion.target.format == "wcnf" and conversion.model.optimizes:
        return "rc2"
    if library != "scip" or (largest := _largest_number(conversion)) < _SAFE_FOR_SCIP:
        return library
    if conversion.target.format == "opb" and _has_exact():
        return "exact"
    return "reading_back" if largest >= _HOPELESS_FOR_SCIP else library


def _has_exact() -> bool:
    """Version 1 has another interface. It is the one that pip picks where version 2 has no wheel."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        return bool(find_spec("exact")) and not version("exact").startswith(("0.", "1."))
    except PackageNotFoundError:  # a module of the user's
        return False


def warnings_for(conversion: Conversion, library: str) -> Sequence[str]:
    """The writer's, which are about the usual solvers of a format. For OPB, SCIP is not one of those."""
    model, target, file = conversion
    if library in ("exact", "cpsat"):
        return ()
    if file.warnings or (library, target.format) != ("scip", "opb"):
        return file.warnings
    rows = model.rows.joined()
    costs = [magnitudes.costs(model.cost.weights)] if model.cost else []
    numbers = [magnitudes.coefficients(rows), magnitudes.right_sides(rows), *costs]
    return magnitudes.warn_past(model, _SAFE_FOR_SCIP - 1, numbers, _SCIP_RISK)


def is_within_tolerances(conversion: Conversion) -> bool:
    """Whether the numbers are so small that SCIP's bounds and verdicts count as proofs."""
    domains, (variables, weights, _) = conversion.model.variables.table(), cost_of(conversion.model)
    kinds = domains.kinds[variables]
    reach = sum(magnitudes.total(product(weights, ends[kinds])) for ends in (domains.lo, domains.hi))
    small_costs = magnitude(weights) < _HOPELESS_FOR_SCIP and reach < _LARGEST_SURE_OBJECTIVE
    return small_costs and _largest_in_rows(conversion) < _SAFE_FOR_SCIP


def _largest_number(conversion: Conversion) -> int:
    return max(_largest_in_rows(conversion), magnitude(cost_of(conversion.model).weights))


def _largest_in_rows(conversion: Conversion) -> int:
    rows, domains = conversion.model.rows.joined(), conversion.model.variables.table()
    kinds = domains.kinds[conversion.file.columns]
    return max(map(magnitude, (rows.weights, rows.bounds, domains.lo[kinds], domains.hi[kinds])))


def answers(job: Job) -> Generator[Answer, None, None]:
    return _from_child(job) if job.may_be_stopped else in_process(job)


def in_process(job: Job, tell: Callable[[Answer], None] | None = None) -> Generator[Answer, None, None]:
    yield from module_of(job.library).answers(job._replace(tell=tell))


def module_of(library: str) -> ModuleType:
    return import_module(f"convert.solving.with_{library}")


def _from_child(job: Job) -> Generator[Answer, None, None]:
    from convert.solving.children import Child, ready

    child = Child(partial(in_process, job))
    try:
        child.start()
        while not job.deadline.passed:
            if ready([child], job.deadline.left):
                if (answer := child.receive()) is None:
                    return
                yield answer
    finally:
        child.end()
