"""Reading DIMACS: cnf, wcnf with or without a header, the cardinality lines of knf and cnf+, and
CryptoMiniSat's XOR clauses.

Variable n is called `xn`. Lines `c p show ... 0` or `c ind ... 0` name the output.
"""

import re
from typing import NamedTuple

import numpy as np

from formats.dimacs.scanner import AT_MOST, CARDINALITY, HARD, INTEGER, XOR, Words, scan
from formats.reading.boolean_program import model_of_booleans, runs_of_literals, set_objective
from formats.reading.messages import error_at, line_at, quoted
from formats.reading.tokens import without_lines
from stages.ir import rows
from stages.ir.arrays import Array, integers, magnitude, owners_of
from stages.ir.errors import counted
from stages.ir.expr import make
from stages.ir.limits import Limits
from stages.ir.model import Model
from stages.ir.variables import ALWAYS

_FIRST_LINE = re.compile(r"\s*(p\b[^\n]*)?")
_HEADER = re.compile(r"p\s+(cnf\+?|xcnf|knf|wcnf)\s+(\d{1,99})\s+(\d{1,99})(?:\s+(\d{1,999}))?\s*", re.ASCII)
_XOR_START = re.compile(r"\n[ \t]*x(?=[-+0-9])")
_SHOW = re.compile(r"\n[ \t]*c[ \t]+(?:p[ \t]+show|ind)((?:[ \t]+[0-9]{1,18})*)[ \t]+0[ \t\r]*(?=\n|\Z)")


class _Header(NamedTuple):
    weighted: bool
    variables: int | None = None
    clauses: int | None = None
    top: int | None = None
    line: int = 1


class _Lines(NamedTuple):
    """The clauses and cardinality constraints, in the file's own numbers."""

    literals: Array
    lengths: Array
    kinds: Array  # INTEGER for a soft clause
    numbers: Array  # the weight or the bound

    def select(self, chosen: Array) -> tuple[Array, Array]:
        """The literals, in the model's numbers, and the lengths of the chosen ones."""
        literals = self.literals[np.repeat(chosen, self.lengths)].astype(np.int32)
        return literals + np.sign(literals), self.lengths[chosen]


def read(text: str, limits: Limits) -> Model:
    """A file with a `p` line."""
    return _read(text, limits, None)


def read_weighted(text: str, limits: Limits) -> Model:
    """As `read`, but a file with no `p` line is WCNF in the form of 2022."""
    return _read(text, limits, _Header(weighted=True))


def _read(text: str, limits: Limits, default: _Header | None) -> Model:
    body = without_lines(text, "c").split("\n%", 1)[0]  # SATLIB's files end with `%` and a stray 0
    header, start = _header(body, default)
    clauses = body[start:]
    words = scan(_XOR_START.sub("\nx ", clauses) if "x" in clauses else clauses, line_at(body, start))
    if len(words.values) and header.clauses and body[-1].isspace():
        words = _with_last_zero(words, header)
    lines = _split(words, header)
    used = magnitude(lines.literals)
    warnings = _compared_with_header(lines, used, header)
    count = max(header.variables or 0, used)
    shown = _shown(text, None if header.variables is None else count)
    count = max([count, *(shown or ())])
    limits.check("variables", count, "variables")
    model = model_of_booleans([f"x{n}" for n in range(1, count + 1)], limits)
    model.output = None if shown is None else [f"x{n}" for n in shown]
    model.warnings = warnings
    _add_hard(model, lines)
    if header.weighted:
        soft = lines.kinds == INTEGER
        literals, lengths = lines.select(soft)
        set_objective(model, integers(lines.numbers[soft].tolist()), -literals, lengths)
    return model


def _header(body: str, default: _Header | None) -> tuple[_Header, int]:
    first = _FIRST_LINE.match(body)
    assert first
    line = line_at(body, first.end())
    if first[1] is None:
        if default is None:
            raise error_at(line, "expected the header `p cnf VARIABLES CLAUSES`", "for WCNF, add --from wcnf")
        return default, 0
    found = _HEADER.fullmatch(first[1])
    if not found or (found[4] and found[1] != "wcnf"):
        raise error_at(
            line,
            f"cannot read the header {quoted(first[1])}",
            "write `p cnf VARIABLES CLAUSES`, with cnf+ or knf for cnf, or `p wcnf VARIABLES CLAUSES TOP`",
        )
    top = int(found[4]) if found[4] else None
    return _Header(found[1] == "wcnf", int(found[2]), int(found[3]), top, line), first.end()


def _with_last_zero(words: Words, header: _Header) -> Words:
    """Add the 0 that the first DIMACS rules let the last clause go without.

    A file that was cut off is still noticed, since it has fewer clauses than its header says.
    """
    if words.values[-1] == 0 or (words.kinds[-2:] >= AT_MOST).any():
        return words
    if len(_ends(words, header.weighted)) >= (header.clauses or 0):
        return words
    return Words(
        np.append(words.values, [0]), np.append(words.kinds, [0]), np.append(words.lines, [words.lines[-1]])
    )


def _ends(words: Words, weighted: bool) -> Array:
    """The place of each line's last word: its 0, or the bound of a cnf+ line."""
    zeros = np.flatnonzero(words.values == 0)
    if weighted:  # in a run of zeros, every other one is a weight
        run_starts = np.maximum.accumulate(np.where(np.diff(zeros, prepend=-1) > 1, zeros, -1))
        return np.extract((zeros - run_starts) % 2 == 0, zeros)
    if not words.kinds.any():
        return zeros
    before = np.append([INTEGER], words.kinds[:-1])
    return np.flatnonzero(((words.values == 0) & (before != CARDINALITY)) | (before >= AT_MOST))


def _split(words: Words, header: _Header) -> _Lines:
    values, kinds, _ = words
    ends = _ends(words, header.weighted)
    if len(values) and (not len(ends) or ends[-1] != len(values) - 1):
        raise error_at(words.lines[-1], "the last clause does not end with 0", "is the file cut off?")
    starts = np.append([0], ends + 1)[:-1]
    marks, numbers = _marks_and_numbers(words, starts, ends, header.weighted)
    is_literal = np.ones(len(values), dtype=bool)
    is_literal[ends] = is_literal[marks] = is_literal[numbers] = False
    line_kinds = np.where(marks == ends, HARD, kinds[marks])
    stray = (kinds != INTEGER) & is_literal
    stray[numbers[(kinds[numbers] != INTEGER) & (line_kinds != HARD)]] = True
    if header.weighted:
        stray[marks[line_kinds > HARD]] = True
        _refuse_first(words, marks[values[marks] < 0], "a clause has a negative weight")
        if header.top is not None:
            line_kinds[values[marks] >= header.top] = HARD
    _refuse_first(words, np.flatnonzero(stray), "`h`, `k`, `x`, `<=` or `>=` cannot stand here")
    lengths = np.diff(np.cumsum(is_literal)[ends], prepend=0)
    empty_xors = starts[(line_kinds == XOR) & (lengths == 0)]
    _refuse_first(words, empty_xors, "an XOR clause has no literal", "remove it, or write `0` for false")
    return _Lines(values[is_literal], lengths, line_kinds, values[numbers])


def _marks_and_numbers(words: Words, starts: Array, ends: Array, weighted: bool) -> tuple[Array, Array]:
    """Where each line says what it is, and where it has its weight or bound; else its end."""
    if weighted:
        return starts, starts
    knf, xor = words.kinds[starts] == CARDINALITY, words.kinds[starts] == XOR
    plus = (words.kinds[ends - 1] >= AT_MOST) & (ends > starts) & ~knf & ~xor
    return np.where(knf | xor, starts, ends - plus), np.where(knf, starts + 1, ends)


def _refuse_first(words: Words, places: Array, cause: str, remedy: str = "") -> None:
    if len(places):
        raise error_at(words.lines[places[0]], cause, remedy)


def _compared_with_header(lines: _Lines, variables: int, header: _Header) -> list[str]:
    """Too few clauses mean a file that is cut off. Too many, or too many variables, only a stale header."""
    if header.clauses is None or header.variables is None:
        return []
    count, excesses = len(lines.kinds), []
    cause = f"the header says {counted(header.clauses, 'clause')}, and the file has {count:,}"
    if count < header.clauses:
        raise error_at(header.line, cause, "if the file is whole, correct the header")
    if header.clauses not in (count, np.count_nonzero(lines.kinds != XOR)):  # some leave XORs uncounted
        excesses.append(cause)
    if variables > header.variables:
        excesses.append(
            f"the header says {counted(header.variables, 'variable')}, and the file has {variables:,}"
        )
    return [f"line {header.line}: {excess}; all are read" for excess in excesses]


def _shown(text: str, variables: int | None) -> list[int] | None:
    shown: dict[int, None] | None = None
    for found in _SHOW.finditer("\n" + text):
        numbers = [int(word) for word in found[1].split()]
        if 0 in numbers or (variables is not None and max(numbers, default=0) > variables):
            raise error_at(
                line_at(text, found.start()), "this line shows a variable that the file does not have"
            )
        shown = shown or {}
        shown.update(dict.fromkeys(numbers))
    return None if shown is None else list(shown)


def _add_hard(model: Model, lines: _Lines) -> None:
    clauses = lines.kinds == HARD
    model.clauses.add_ragged(*lines.select(clauses), np.flatnonzero(clauses))
    xors = lines.kinds == XOR
    for origin, items in zip(
        np.flatnonzero(xors).tolist(), runs_of_literals(model, *lines.select(xors)), strict=True
    ):
        model.require(make("xor", items), origin)
    counting = lines.kinds >= CARDINALITY
    if counting.any():
        literals, lengths = lines.select(counting)
        signs = np.where(lines.kinds[counting] == AT_MOST, 1, -1)
        bounds = integers(lines.numbers[counting].tolist()) * signs
        weights, origins = signs[owners_of(lengths)], np.flatnonzero(counting)
        model.rows.add_block(
            rows.RowBlock.of(lengths, literals, weights, rows.AT_MOST, bounds, ALWAYS, origins)
        )
