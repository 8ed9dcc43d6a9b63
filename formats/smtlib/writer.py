"""SMT-LIB 2, as strict parsers take it."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from formats.io.bulk_text import encoded
from formats.smtlib.families import FamilyText
from formats.smtlib.terms import Printer, numeral, survey
from formats.writing.dialect import Dialect
from formats.writing.naming import Naming
from formats.writing.numbering import Numbering, numbers_of
from formats.writing.solver_file import SolverFile
from stages.ir.domain import Domain
from stages.ir.families import Family
from stages.ir.model import Model, Objective
from stages.ir.objectives import each_named


def write(model: Model, dialect: Dialect) -> SolverFile:
    # Z3 takes several objectives in the order in which they are stated.
    aims = each_named(model) or (
        [] if model.objective is None else [Objective(model.objective, model.maximize)]
    )
    objective = [aim.value for aim in aims]
    variables, shared = survey([*model.constraints, *objective])
    in_families = [family.variable_numbers().ravel() for family in model.families]
    numbering = Numbering(model, np.concatenate([numbers_of(variables), *in_families]))
    naming = Naming(numbering, dialect, b"; ")
    names = dict(zip(numbering.columns.tolist(), naming.each(), strict=True))
    printer = Printer({variable: names[variable.number] for variable in variables}, shared)
    commands = _declarations(numbering, naming.each())
    commands += _assertions(model, naming, printer)
    families = [FamilyText(family, naming) for family in model.families]
    last = []
    for term, maximize, _ in aims:
        last += _command(printer, "maximize" if maximize else "minimize", printer.integer(term))
    last.append("(check-sat)\n")
    decoded = numbering.columns[numbering.decoded[numbering.columns]].tolist()
    if decoded:
        last.append(f"(get-value ({' '.join([names[number] for number in decoded])}))\n")
    printers = [printer, *[text.printer for text in families]]
    integers = any(one.has_integers for one in printers) or not numbering.is_binary.all()
    logic = "QF_NIA" if any(one.nonlinear for one in printers) else "QF_LIA" if integers else "QF_UF"
    # Z3 optimises several times faster with no logic, since only then it treats counts as pseudo-Boolean.
    # The solvers that insist on a logic take no objective.
    head = "(set-option :produce-models true)\n" + ("" if objective else f"(set-logic {logic})\n")
    chunks = chain([head.encode()], naming.legend(), encoded(commands), *families, encoded(last))
    return SolverFile(chunks, numbering.columns, naming.names, ranked=len(aims) > 1)


def _declarations(numbering: Numbering, names: Sequence[str]) -> list[str]:
    kinds = numbering.kinds(numbering.columns).tolist()
    texts = {kind: _declaration(numbering.domains.domains[kind]) for kind in set(kinds)}
    return [texts[kind].replace("@", name) for name, kind in zip(names, kinds, strict=True)]


def _declaration(domain: Domain) -> str:
    """With @ for the name. The bounds are stated apart from the holes, so that the solver sees them."""
    if domain.binary:
        return "(declare-fun @ () Bool)\n"
    facts = [f"(<= {numeral(domain.lo)} @)", f"(<= @ {numeral(domain.hi)})" if domain.size else "false"]
    for (_, below), (above, _) in zip(domain.ranges, domain.ranges[1:], strict=False):
        facts.append(f"(or (<= @ {numeral(below)}) (<= {numeral(above)} @))")
    return f"(declare-fun @ () Int)\n(assert (and {' '.join(facts)}))\n"


def _assertions(model: Model, naming: Naming, printer: Printer) -> Iterator[str]:
    """Of the lone constraints."""
    previous = None
    for constraint, origin in zip(model.constraints, model.origins, strict=True):
        if type(constraint) is not Family:
            if naming.annotates and origin != previous:
                yield naming.heading(origin).decode()
                previous = origin
            yield from _command(printer, "assert", printer.boolean(constraint, whole=True))


def _command(printer: Printer, word: str, term: str) -> list[str]:
    """After the definitions that its term is the first to use."""
    lines = [f"(define-fun {name} () {sort} {text})\n" for name, sort, text in printer.definitions]
    printer.definitions.clear()
    return [*lines, f"({word} {term})\n"]
