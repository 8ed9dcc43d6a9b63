"""Reading MPS, free or fixed. Where solvers disagree, this follows most of them:

the objective's right-hand side is minus its constant, an integer column with no bound at all is
0..1, and a negative upper bound with no lower one opens the lower side.
"""

import re
from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from formats.mps import extensions
from formats.mps.sections import Section, records, sections_of, spelled, spellings, without_markers
from formats.reading.integer_program import model_of
from formats.reading.messages import and_more, error_at, line_at, quoted
from formats.reading.program import (
    COST,
    Goal,
    Indicator,
    Program,
    Side,
    Terms,
    coefficient_of,
    number_on,
    side_of,
)
from formats.reading.tokens import Tokens, without_lines
from formats.reading.unbounded import NOTHING_ASSUMED, Assumptions
from stages.ir.arrays import Array
from stages.ir.errors import BadInput
from stages.ir.limits import Limits
from stages.ir.model import Model

_SENSE_COMMENT = re.compile(r"(?:\s*\*.*\n)*?\s*\*[ \t]*SENSE[ \t]*:[ \t]*MAX", re.IGNORECASE)
_INDICATORS = {"IF": "implies", "OI": "implied", "FF": "iff"}
_IGNORED = -2  # the number of a row that restricts nothing

_Bounds = tuple[Side | None, Side | None]
_SETS: dict[str, Callable[[Side], _Bounds]] = {
    **dict.fromkeys(("UP", "UI", "SC", "SI"), lambda value: (None, value)),
    **dict.fromkeys(("LO", "LI"), lambda value: (value, None)),
    "FX": lambda value: (value, value),
}
_OPENS: dict[str, _Bounds] = {"FR": (-inf, inf), "MI": (-inf, None), "PL": (None, inf), "BV": (0, 1)}


def read(text: str, limits: Limits, assumptions: Assumptions = NOTHING_ASSUMED) -> Model:
    reader = _reader_of(without_lines(text, "*"))
    comment = None if reader.has_sense or assumptions.first_reading else _SENSE_COMMENT.match(text)
    if comment:  # PuLP's way
        reader.program.maximize = True
        reader.program.warn(
            line_at(text, comment.end()),
            "only a comment says to maximize; that is followed here, but most solvers would minimize",
        )
    return model_of(reader.finished(), limits, assumptions)


def _reader_of(text: str) -> "_Reader":
    """A reader that has taken the text: as free MPS, or else with `$` comments, or else in fixed columns."""
    for spelling in spellings(text):
        reader = _Reader()
        try:
            for section in sections_of(spelling):
                reader.take(section)
            reader.check_late_columns()
        except BadInput as error:
            failure = error
        else:
            return reader
    raise failure


class _Reader:
    def __init__(self) -> None:
        self.program = Program.empty()
        self.objective = ""
        self.row_numbers: dict[str, int] = {}
        self.column_numbers: dict[str, int] = {}
        self.senses: list[str] = []
        self.right: dict[int, Side] = {}
        self.widths: dict[int, Side] = {}
        self.lo: dict[int, Side] = {}
        self.hi: dict[int, Side] = {}
        self.set_names: dict[str, str] = {}
        self.sides: dict[str, Side] = {}
        self.semi_continuous: set[int] = set()
        self.has_sense = False
        self.late_columns: list[int] = []  # first named in BOUNDS

    def take(self, section: Section) -> None:
        if section.name in extensions.QUADRATIC:
            self._quadratic(section)
        elif section.name in _SECTIONS:
            _SECTIONS[section.name](self, section.tokens)

    def check_late_columns(self) -> None:
        """Pyomo leaves a column out of COLUMNS if only products or sets have it. Any other is a typo."""
        program = self.program
        if self.late_columns:
            used = {column for term in program.products for column in (term.one, term.other)}
            used.update([column for ordered in program.sets for _, column in ordered.members])
            for column in self.late_columns:
                if column not in used:
                    raise _unknown_column(program.names[column], program.lines[column])

    def finished(self) -> Program:
        program = self.program
        for row, sense in enumerate(self.senses):
            lo, hi = _range(sense, self.right.get(row, 0), self.widths.get(row))
            program.row_lo.append(lo)
            program.row_hi.append(hi)
        for column, integer in enumerate(program.integer.tolist()):
            hi = self.hi.get(column, 1 if integer and column not in self.lo else inf)
            program.lo.append(self.lo.get(column, 0 if hi >= 0 else -inf))
            program.hi.append(hi)
        if opened := [column for column, hi in self.hi.items() if hi < 0 and column not in self.lo]:
            subject = f"variable {quoted(program.names[opened[0]])}{and_more(len(opened))}"
            program.warnings.append(
                f"{subject}: a negative upper bound opens the lower one here, and some solvers keep that at 0"
            )
        for column in sorted(self.semi_continuous):
            program.make_semi_continuous(column)
        return program

    def sense(self, tokens: Tokens) -> None:
        word = " ".join(tokens.texts()).upper()
        if word not in ("MAX", "MAXIMIZE", "MAXIMISE", "MIN", "MINIMIZE", "MINIMISE"):
            raise tokens.unexpected(0, "MAX or MIN after OBJSENSE")
        self.program.maximize, self.has_sense = word.startswith("MAX"), True

    def objective_name(self, tokens: Tokens) -> None:
        if len(tokens) != 1 or self.row_numbers:
            raise tokens.error(0, "OBJNAME takes one name, and comes before ROWS")
        self.objective = tokens.word(0)

    def rows(self, tokens: Tokens, binding: bool = True) -> None:
        for line, fields in records(tokens):
            sense, is_goal = fields[0].upper(), len(fields) == 6 and fields[0].upper() == "N"
            if (len(fields) != 2 and not is_goal) or sense not in ("N", "L", "G", "E"):
                raise error_at(line, "expected N, L, G or E, and a row's name")
            name = fields[1]
            if name in self.row_numbers:
                raise error_at(line, f"row {quoted(spelled(name))} is declared twice")
            if is_goal:  # one of several objectives, with its priority, weight and tolerances
                settings = [number_on(word, line) for word in fields[2:]]
                self.program.goals.append(Goal(len(self.senses), line, *settings))
            if (sense == "N" and not is_goal) or not binding:
                self.objective = self.objective or name * (sense == "N")
                self.row_numbers[name] = COST if name == self.objective else _IGNORED
            else:
                self.row_numbers[name] = len(self.senses)
                self.senses.append(sense)
                self.program.row_names.append(spelled(name))
        if self.program.goals and self.objective:
            cause = f"the objective {quoted(spelled(self.objective))} has no priority, as the others do"
            raise error_at(self.program.goals[0].line, cause, "add its priority, weight and two tolerances")

    def columns(self, tokens: Tokens) -> None:
        if self.column_numbers:
            raise tokens.error(0, "a second COLUMNS section")
        if self.objective and self.row_numbers.get(self.objective) != COST:
            raise tokens.error(0, f"ROWS has no N row {quoted(spelled(self.objective))}, which OBJNAME names")
        starts, counts, integer, set_markers = without_markers(tokens)
        odd = np.flatnonzero((counts != 3) & (counts != 5))
        if len(odd):
            raise tokens.error(
                starts[odd[0]], "expected a column, then one or two pairs of a row and a number"
            )
        names, columns = tokens[starts].table()
        self.column_numbers = dict(zip(names, range(len(names)), strict=True))
        program = self.program
        program.names = list(map(spelled, names))
        program.lines = np.zeros(len(names), dtype=np.int64)
        program.integer = np.zeros(len(names), dtype=bool)
        program.lines[columns[::-1]] = tokens.lines[starts[::-1]]
        program.integer[columns[integer]] = True
        if set_markers:
            program.sets += extensions.marked_sets(set_markers, columns.tolist())
        pairs = np.concatenate((starts + 1, starts[counts == 5] + 3))
        rows = self._rows_named(tokens[pairs])
        values, which = tokens[pairs + 1].numbers(coefficient_of)
        kept = rows != _IGNORED
        program.terms = Terms(
            rows[kept], np.concatenate((columns, columns[counts == 5]))[kept], values, which[kept]
        )

    def _rows_named(self, tokens: Tokens) -> Array:
        names, which = tokens.table()
        for index, name in enumerate(names):
            if name not in self.row_numbers:
                self._row(name, int(tokens.lines[which == index].min()))
        rows: Array = np.array([self.row_numbers[name] for name in names], dtype=np.int64)[which]
        return rows

    def right_sides(self, tokens: Tokens) -> None:
        for line, row, word in self._pairs(tokens, "RHS"):
            self.right[row] = self._side(word, line)
            if row == COST or (row >= 0 and self.senses[row] == "N"):
                self.program.constants[row] = -(coefficient_of(word) or 0)

    def ranges(self, tokens: Tokens) -> None:
        self.widths.update({row: self._side(word, line) for line, row, word in self._pairs(tokens, "RANGES")})

    def _pairs(self, tokens: Tokens, section: str) -> Iterator[tuple[int, int, str]]:
        for line, fields in records(tokens):
            if not 2 <= len(fields) <= 5:
                raise error_at(line, "expected a set's name, then one or two pairs of a row and a number")
            if len(fields) % 2:
                self._check_set(section, fields.pop(0), line)
            for place in range(0, len(fields), 2):
                yield line, self._row(fields[place], line), fields[place + 1]

    def bounds(self, tokens: Tokens) -> None:
        late_lines, integers = [], []
        for line, (kind, *fields) in records(tokens):
            lo, hi = self._bound(kind.upper(), fields, line)
            if len(fields) == 2:
                self._check_set("BOUNDS", fields[0], line)
            column = self.column_numbers.setdefault(fields[-1], len(self.column_numbers))
            if column == len(self.program.names):
                self.program.names.append(spelled(fields[-1]))
                self.late_columns.append(column)
                late_lines.append(line)
            if lo is not None:
                self.lo[column] = lo
            if hi is not None:
                self.hi[column] = hi
            if kind.upper() in ("BV", "LI", "UI", "SI"):
                integers.append(column)
            if kind.upper() in ("SC", "SI"):
                self.semi_continuous.add(column)
        self.program.lines = np.append(self.program.lines, np.array(late_lines, dtype=np.int64))
        self.program.integer = np.append(self.program.integer, np.zeros(len(late_lines), dtype=bool))
        self.program.integer[integers] = True

    def _bound(self, kind: str, fields: list[str], line: int) -> _Bounds:
        """Takes the value off the fields, which leaves the column and perhaps the set's name."""
        if kind in _SETS and len(fields) in (2, 3):
            return _SETS[kind](self._side(fields.pop(), line))
        if kind in _OPENS and len(fields) in (1, 2, 3):
            if len(fields) == 3 or (
                len(fields) == 2 and fields[1] not in self.column_numbers and fields[0] in self.column_numbers
            ):
                self._side(fields.pop(), line)
            return _OPENS[kind]
        raise error_at(line, "expected a bound such as `UP bnd x 9`")

    def indicators(self, tokens: Tokens) -> None:
        for line, fields in records(tokens):
            if (
                len(fields) != 4
                or fields[0].upper() not in _INDICATORS
                or self._side(fields[3], line) not in (0, 1)
            ):
                raise error_at(line, "expected IF, a row, a column, and 0 or 1")
            row, column = self._row(fields[1], line), self._column(fields[2], line)
            if row < 0 or self.senses[row] == "N" or row in self.program.indicators:
                raise error_at(line, f"row {quoted(spelled(fields[1]))} cannot take this indicator")
            operator = _INDICATORS[fields[0].upper()]
            self.program.indicators[row] = Indicator(column, self._side(fields[3], line) == 1, line, operator)

    def ordered_sets(self, tokens: Tokens) -> None:
        self.program.sets += extensions.ordered_sets(records(tokens), self.column_numbers, self._column)

    def functions(self, tokens: Tokens) -> None:
        self.program.functions += extensions.functions(records(tokens), self.column_numbers, self._column)

    def _quadratic(self, section: Section) -> None:
        name, line, tokens = section
        on_heading = int(np.count_nonzero(tokens.lines == line))
        if on_heading > 1 or (name == "QCMATRIX" and not on_heading):
            raise error_at(line, f"expected a row's name after {name}")
        row = self._row(tokens.word(0), line) if on_heading else COST
        if row == COST and self.program.goals:
            raise error_at(line, "with several objectives, none may be quadratic")
        if row != _IGNORED:
            extensions.add_products(self.program, name, row, records(tokens[on_heading:]), self._column)

    def _row(self, name: str, line: int) -> int:
        if name not in self.row_numbers:
            raise error_at(line, f"row {quoted(spelled(name))} is not in ROWS")
        return self.row_numbers[name]

    def _column(self, name: str, line: int) -> int:
        if name not in self.column_numbers:
            raise _unknown_column(spelled(name), line)
        return self.column_numbers[name]

    def _side(self, word: str, line: int) -> Side:
        if word not in self.sides:
            value = side_of(word)
            if value is None:
                raise error_at(line, f"expected a number, and found {quoted(word)}")
            self.sides[word] = value
        return self.sides[word]

    def _check_set(self, section: str, name: str, line: int) -> None:
        if self.set_names.setdefault(section, name) != name:
            cause = (
                f"{section} has a second set, {quoted(spelled(name))}, which solvers read in different ways"
            )
            raise error_at(line, cause, "keep one set, under one name")


def _unknown_column(name: str, line: int) -> BadInput:
    return error_at(line, f"column {quoted(name)} is not in COLUMNS")


def _range(sense: str, right: Side, width: Side | None) -> tuple[Side, Side]:
    if sense == "N":
        return -inf, inf
    if width is None or isinstance(right, float):
        return -inf if sense == "L" else right, inf if sense == "G" else right
    if sense == "L" or (sense == "E" and width < 0):
        return right - max(width, -width), right
    return right, right + max(width, -width)


_SECTIONS: dict[str, Callable[[_Reader, Tokens], None]] = {
    "OBJSENSE": _Reader.sense,
    "OBJSENS": _Reader.sense,
    "OBJNAME": _Reader.objective_name,
    "ROWS": _Reader.rows,
    "LAZYCONS": _Reader.rows,
    "USERCUTS": lambda reader, tokens: reader.rows(tokens, binding=False),
    "COLUMNS": _Reader.columns,
    "RHS": _Reader.right_sides,
    "RANGES": _Reader.ranges,
    "BOUNDS": _Reader.bounds,
    "INDICATORS": _Reader.indicators,
    "SOS": _Reader.ordered_sets,
    "SETS": _Reader.ordered_sets,
    "GENCONS": _Reader.functions,
}
