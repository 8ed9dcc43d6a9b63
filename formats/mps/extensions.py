"""The sections that solvers added to MPS: quadratic terms, special ordered sets and general constraints."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from formats.mps.sections import Record, spelled
from formats.reading.messages import error_at, quoted
from formats.reading.program import (
    Column,
    Function,
    OrderedSet,
    Product,
    Program,
    coefficient_of,
    number_on,
    simplest,
)
from formats.reading.tokens import Number

_HALF = Fraction(1, 2)
# What an entry counts for, on and off the diagonal. The objective is half of xQx, and QUADOBJ
# lists only one triangle of Q.
_SHARES: dict[str, tuple[Number, Number]] = {
    "QUADOBJ": (_HALF, 1),
    "QSECTION": (_HALF, 1),
    "QMATRIX": (_HALF, _HALF),
    "QCMATRIX": (1, 1),
}
QUADRATIC = tuple(_SHARES)
_FUNCTIONS = ("MAX", "MIN", "ABS", "AND", "OR")


def add_products(program: Program, section: str, row: int, records: Iterable[Record], column: Column) -> None:
    on_diagonal, off_diagonal = _SHARES[section]
    values: dict[tuple[str, bool], Number] = {}
    lines: dict[tuple[int, int], int] = {}  # of the entries off the diagonal
    for line, fields in records:
        if len(fields) not in (3, 5):
            raise error_at(line, "expected two columns and a number")
        one = column(fields[0], line)
        for name, word in zip(fields[1::2], fields[2::2], strict=True):
            other = column(name, line)
            key = word, one == other
            if key not in values:
                values[key] = simplest(
                    number_on(word, line) * (on_diagonal if one == other else off_diagonal)
                )
            program.products.append(Product(row, one, other, values[key]))
            if one != other:
                lines[one, other] = line
    whole_matrix = section.endswith("MATRIX")
    for (one, other), line in lines.items():
        if ((other, one) in lines) != whole_matrix:
            cause = (
                "has this entry without its mirror image"
                if whole_matrix
                else "has this entry and its mirror image"
            )
            program.warn(line, f"{section} {cause}; solvers differ on that, and here each entry counts once")
            break


def ordered_sets(records: Iterable[Record], columns: Mapping[str, int], column: Column) -> list[OrderedSet]:
    """A set opens with `S1 [SOS] [name] [priority]`. Members: `[set] column [weight]` or `column:weight`."""
    sets: list[OrderedSet] = []
    by_name: dict[str, OrderedSet] = {}
    for line, fields in records:
        if ":" in fields[-1] and fields[-1] not in columns and fields[0] not in ("S1", "S2"):
            fields[-1:] = fields[-1].rsplit(":", 1)
        names_its_set = len(fields) >= 2 and fields[0] in by_name and fields[1] in columns
        names_its_set &= len(fields) > 2 or fields[0] not in columns
        is_plain = fields[0] in columns and len(fields) == 2 and coefficient_of(fields[1]) is not None
        if fields[0].upper() in ("S1", "S2", "S3") and not names_its_set and not (sets and is_plain):
            sets.append(_empty_set(line, fields))
            by_name[sets[-1].name] = sets[-1]
        elif not sets:
            raise error_at(line, f"expected S1 or S2, and found {quoted(spelled(fields[0]))}")
        else:
            members = (by_name[fields.pop(0)] if names_its_set else sets[-1]).members
            if len(fields) == 1:
                fields.append(str(len(members) + 1))
            if len(fields) % 2:
                raise error_at(line, "expected a column and its weight")
            members += [
                (number_on(w, line), column(name, line))
                for name, w in zip(fields[0::2], fields[1::2], strict=True)
            ]
    return sets


def _empty_set(line: int, header: list[str]) -> OrderedSet:
    kind, *rest = header
    if kind[1] not in "12":
        raise error_at(line, "only special ordered sets of types S1 and S2 are read")
    if len(rest) > 1 and rest[0] == "SOS" and coefficient_of(rest[1]) is None:
        del rest[0]
    if len(rest) > 1 and coefficient_of(rest[1]) is None:
        raise error_at(
            line, "a set that takes its weights from a row is not read", "give each member a weight"
        )
    return OrderedSet(rest[0] if rest else "", line, int(kind[1]), [])


def marked_sets(markers: Iterable[tuple[Record, int]], columns: list[int]) -> list[OrderedSet]:
    """The sets between 'SOSORG' and 'SOSEND'. With each marker comes the number of `columns` before it."""
    sets: list[OrderedSet] = []
    start = None
    for (line, fields), place in markers:
        if (fields[-1].upper() == "'SOSORG'") != (start is None):
            raise error_at(line, "'SOSORG' and 'SOSEND' must take turns")
        if start is None:
            header = fields[:-2] if fields[0].upper() in ("S1", "S2", "S3") else ["S1", *fields[:-2]]
            sets.append(_empty_set(line, header))
            start = place
        else:
            sets[-1].members.extend(enumerate(dict.fromkeys(columns[start:place])))
            start = None
    if start is not None:
        raise error_at(sets[-1].line, "this set has no 'SOSEND'")
    return sets


def functions(records: Iterable[Record], columns: Mapping[str, int], column: Column) -> list[Function]:
    """Gurobi's: `MAX name`, and then the result and each argument on a line of its own."""
    statements: list[tuple[Record, list[Record]]] = []
    for line, fields in records:
        if fields[0] in _FUNCTIONS and (len(fields) == 2 or fields[0] not in columns):
            statements.append(((line, fields), []))
        elif statements and len(fields) == 1:
            statements[-1][1].append((line, fields))
        else:
            raise error_at(line, "expected a general constraint of MAX, MIN, ABS, AND or OR")
    found = []
    for (first_line, (kind, *name)), operands in statements:
        if len(operands) < 2 or (kind == "ABS" and len(operands) > 2):
            raise error_at(first_line, f"cannot read the arguments of {kind}")
        line, (result,) = operands.pop(0)
        function = Function("".join(name), first_line, column(result, line), kind.lower(), [], [])
        for line, (word,) in operands:
            constant = None if word in columns else coefficient_of(word)
            if isinstance(constant, int):
                function.constants.append(constant)
            else:
                function.columns.append(column(word, line))
        found.append(function)
    return found
