"""Reading LP files in the CPLEX dialect, with what Gurobi, SCIP, HiGHS, Xpress and CBC add to it."""

import re
from math import inf

import numpy as np

from formats.lp.phrase import Phrase
from formats.lp.sections import Section, sections_of
from formats.lp.statements import functions_in, objectives_in, sets_in, take_set_rows
from formats.reading.integer_program import model_of
from formats.reading.messages import error_at, quoted
from formats.reading.program import COST, Indicator, Product, Program, Side, Terms, coefficient_of
from formats.reading.tokens import Number, Tokens
from formats.reading.unbounded import NOTHING_ASSUMED, Assumptions
from stages.ir.arrays import Array, ranges_from
from stages.ir.limits import Limits
from stages.ir.model import Model

# The grammar, over the letters that `Phrase` gives its tokens: `l` a label, `v` a variable, `n` a number,
# `r` a relation and `>` an arrow. A capital follows a sign. So `c: 2 x + y <= 3` reads `lnvVrn`.
_LABEL = rb"(l|[vn]:)?"
_SUM = rb"((?:[nN]?v|[nNV])(?:Nv?|V)*+)?"
_OBJECTIVE = re.compile(_LABEL + _SUM)
_ROW = re.compile(_LABEL + rb"(vrn>)?([nN]r(?=[nNvV]*[vV][nNvV]*r))?" + _SUM + rb"(r)?([nN])?")
_BOUND = re.compile(rb"([nN]r)?v(r[nN])?")
_SEMI = re.compile(rb"v(r[nN])?")


def read(text: str, limits: Limits, assumptions: Assumptions = NOTHING_ASSUMED) -> Model:
    reader = _Reader()
    for section in sections_of(text):
        reader.take(section)
    return model_of(reader.finished(), limits, assumptions)


def _narrowed(lo: Side, hi: Side, relation: str, value: Side, mirrored: bool = False) -> tuple[Side, Side]:
    """The bounds after `... relation value`, or mirrored, after `value relation ...`."""
    if relation == "=":
        return value, value
    return (lo, value) if ("<" in relation) != mirrored else (value, hi)


class _Reader:
    def __init__(self) -> None:
        self.columns: dict[str, int] = {}
        self.lines: list[int] = []
        self.terms: list[Terms] = []
        self.values: list[Number] = []
        self.integers: list[Array] = []
        self.binaries: list[int] = []
        self.thresholds: dict[int, Side | None] = {}  # by semi-continuous column
        self.program = Program.empty()

    def take(self, section: Section) -> None:
        program = self.program
        if section.kind in ("minimize", "maximize"):
            program.maximize = section.kind == "maximize"
            self._objectives(section)
        elif section.kind == "rows":
            section, sets = take_set_rows(section, self._column)
            self._rows(Phrase(section))
            program.sets += sets
        elif section.kind == "functions":
            program.functions += functions_in(section, self._column)
        elif section.kind == "sos":
            program.sets += sets_in(section, self._column)
        elif section.kind in ("semi", "semi_integer"):
            self._semi_continuous(Phrase(section), section.kind == "semi_integer")
        elif section.kind == "bounds":
            self._bounds(Phrase(section))
        elif section.kind in ("integer", "binary"):
            self._types(Phrase(section), section.kind == "binary")

    def finished(self) -> Program:
        program = self.program
        program.names, program.lines = list(self.columns), np.array(self.lines, dtype=np.int64)
        parts = [program.terms, *self.terms]
        rows, columns, which = (np.concatenate([part[k] for part in parts]) for k in (0, 1, 3))
        program.terms = Terms(rows, columns, self.values, which)
        program.integer = np.zeros(len(self.lines), dtype=bool)
        for listed in self.integers:
            program.integer[listed] = True
        for column in self.binaries:
            program.lo[column], program.hi[column] = max(program.lo[column], 0), min(program.hi[column], 1)
        for column, threshold in self.thresholds.items():
            if threshold is None:
                program.make_semi_continuous(column)
            else:
                program.zero_or[column] = threshold, program.hi[column]
        return program

    def _column(self, name: str, line: int) -> int:
        column = self.columns.get(name)
        if column is None:
            column = self.columns[name] = len(self.lines)
            self.lines.append(line)
            self.program.lo.append(0)
            self.program.hi.append(inf)
        return column

    def _columns(self, tokens: Tokens) -> Array:
        names, which = tokens.table()
        lines = np.zeros(len(names), dtype=np.int64)
        lines[which[::-1]] = tokens.lines[::-1]
        columns: Array = np.array(list(map(self._column, names, lines.tolist())), dtype=np.int64)[which]
        return columns

    def _add_sums(self, phrase: Phrase, spans: list[tuple[int, int]], first_row: int) -> dict[int, Number]:
        """Take the terms of a row from each span of tokens. Return the rows' constants."""
        starts, ends = np.array(spans, dtype=np.int64).reshape(-1, 2).T
        places = ranges_from(starts, ends - starts)
        rows = np.repeat(np.arange(first_row, first_row + len(spans)), ends - starts)
        is_variable = (phrase.kinds[places] | 0x20) == ord("v")
        is_factor = ~is_variable & (np.append(phrase.kinds, [0])[places + 1] == ord("v"))
        values, which = phrase.tokens[places[~is_variable]].numbers(coefficient_of)
        # The value of each token, as a place in 1, -1, v₀, -v₀, v₁, ...
        entries = phrase.negative[places].astype(np.int64)
        entries[~is_variable] += 2 + 2 * which
        signed = [either for value in (1, *values) for either in (value, -value)]
        entries[np.flatnonzero(is_factor) + 1] = entries[is_factor]
        is_bracket = phrase.is_bracket[places]
        linear = is_variable & ~is_bracket
        columns = self._columns(phrase.tokens[places[linear]])
        self.terms.append(Terms(rows[linear], columns, signed, entries[linear] + len(self.values)))
        self.values += signed
        for row, place, entry in zip(
            *[part[is_bracket].tolist() for part in (rows, places, entries)], strict=True
        ):
            self._add_products(phrase, place, row, signed[entry])
        constants: dict[int, Number] = {}
        alone = ~is_variable & ~is_factor
        for row, entry in zip(rows[alone].tolist(), entries[alone].tolist(), strict=True):
            constants[row] = constants.get(row, 0) + signed[entry]
        return constants

    def _add_products(self, phrase: Phrase, place: int, row: int, factor: Number) -> None:
        bracket = phrase.bracket(place)
        if row == COST and bracket.divisor is None:
            cause = "solvers disagree on whether quadratic terms in the objective are halved without `/ 2`"
            raise phrase.tokens.error(place, cause, "double them, and write `[ ... ] / 2`")
        for value, one, other, line in bracket.terms(factor):
            self.program.products.append(
                Product(row, self._column(one, line), self._column(other, line), value)
            )

    def _objectives(self, section: Section) -> None:
        several = objectives_in(section)
        if several is None:
            self._objective(Phrase(section), COST)
        for name, goal, terms in several or ():
            self._add_row(name, -inf, inf)
            self.program.goals.append(goal)
            self._objective(Phrase(terms), goal.row)

    def _objective(self, phrase: Phrase, row: int) -> None:
        found = _OBJECTIVE.match(phrase.shape)
        assert found
        if found.end() < len(phrase.shape):
            raise phrase.tokens.unexpected(found.end(), "`+`, `-` or `Subject To`", phrase.hint(found.end()))
        self.program.constants |= self._add_sums(phrase, [found.span(2)], row)

    def _rows(self, phrase: Phrase) -> None:
        program, spans, place = self.program, [], 0
        first_row = len(program.row_names)
        while place < len(phrase.shape):
            found = _ROW.match(phrase.shape, place)
            assert found
            self._row(phrase, found)
            spans.append(found.span(4))
            place = found.end()
        for row, constant in self._add_sums(phrase, spans, first_row).items():
            for sides in (program.row_lo, program.row_hi):
                sides[row] -= 0 if isinstance(sides[row], float) else constant

    def _row(self, phrase: Phrase, found: re.Match[bytes]) -> None:
        label, indicator, left, _, relation, right = found.groups()
        start, end = found.span()
        texts, lines, program = phrase.texts, phrase.tokens.lines, self.program
        if not label and start and lines[start] == lines[start - 1]:
            raise phrase.tokens.unexpected(
                start, "the end of the row", "only a number may follow the relation"
            )
        if not relation or not right:
            stuck = found.start(6) if right else end
            raise phrase.tokens.unexpected(
                stuck, "a number" if relation else "`+`, `-` or a relation such as `<=`", phrase.hint(stuck)
            )
        lo, hi = _narrowed(-inf, inf, texts[end - 2], phrase.side(end - 1))
        if left:
            place = found.start(3)
            if not any(sign in texts[place + 1] and sign in texts[end - 2] for sign in "<>"):
                raise phrase.tokens.error(place, "a range needs `<=` twice, or `>=` twice")
            lo, hi = _narrowed(lo, hi, texts[place + 1], phrase.side(place), mirrored=True)
        if indicator:
            program.indicators[len(program.row_names)] = self._indicator(phrase, found.start(2))
        self._add_row(texts[start].removesuffix(":") if label else f"line {lines[start]}", lo, hi)

    def _add_row(self, name: str, lo: Side, hi: Side) -> None:
        self.program.row_names.append(name)
        self.program.row_lo.append(lo)
        self.program.row_hi.append(hi)

    def _indicator(self, phrase: Phrase, place: int) -> Indicator:
        line, value = int(phrase.tokens.lines[place]), phrase.side(place + 2)
        if phrase.texts[place + 1] != "=" or value not in (0, 1):
            raise error_at(line, "an indicator is `name = 0 ->` or `name = 1 ->`")
        return Indicator(self._column(phrase.texts[place], line), value == 1, line, phrase.arrow(place + 3))

    def _bounds(self, phrase: Phrase) -> None:
        texts, lines, program, place = phrase.texts, phrase.tokens.lines.tolist(), self.program, 0
        while place < len(texts):
            found = _BOUND.match(phrase.shape, place)
            if not found:
                raise phrase.tokens.unexpected(place, "a bound such as `0 <= x <= 9`")
            left, right = found.groups()
            column, end = self._column(texts[place + 2 * bool(left)], lines[place]), found.end()
            lo, hi = program.lo[column], program.hi[column]
            if left:
                lo, hi = _narrowed(lo, hi, texts[place + 1], phrase.side(place), mirrored=True)
            if right:
                lo, hi = _narrowed(lo, hi, texts[end - 2], phrase.side(end - 1))
            if not left and not right:
                if end == len(texts) or texts[end].lower() != "free":
                    raise phrase.tokens.error(
                        place, f"expected a bound or `free` after {quoted(texts[place])}"
                    )
                lo, hi, end = -inf, inf, end + 1
            program.lo[column], program.hi[column], place = lo, hi, end

    def _types(self, phrase: Phrase, binary: bool) -> None:
        others = np.flatnonzero(phrase.kinds != ord("v"))
        if len(others):
            raise phrase.tokens.unexpected(int(others[0]), "a variable")
        self.integers.append(self._columns(phrase.tokens))
        if binary:
            self.binaries += self.integers[-1].tolist()

    def _semi_continuous(self, phrase: Phrase, integer: bool) -> None:
        """Xpress writes `x >= 2` for "0, or at least 2", and then the bounds of x hold as well."""
        place, columns = 0, []
        while place < len(phrase.shape):
            found = _SEMI.match(phrase.shape, place)
            if not found or (found[1] and ">" not in phrase.texts[place + 1]):
                raise phrase.tokens.unexpected(place + bool(found), "a variable, or `name >= threshold`")
            columns.append(self._column(phrase.texts[place], int(phrase.tokens.lines[place])))
            self.thresholds[columns[-1]] = phrase.side(place + 2) if found[1] else None
            place = found.end()
        if integer:
            self.integers.append(np.array(columns, dtype=np.int64))
