"""Finding the sections of an MPS file, and undoing what only some have: markers, comments and spaces."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from formats.reading.messages import error_at, line_at, quoted
from formats.reading.tokens import Tokens, line_starts, tokenize
from stages.ir.arrays import Array

_REFUSED = {"CSECTION": "cones", "PWLOBJ": "piecewise-linear terms", "REFROW": "reference rows"}
# A heading that may have a value starts its line. Any other may be indented, if it is alone there.
_WITH_VALUE = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_ALONE = (
    *("ROWS", "LAZYCONS", "USERCUTS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "INDICATORS", "ENDATA"),
    *("QUADOBJ", "QMATRIX", "QSECTION", "SOS", "SETS", "GENCONS", *_REFUSED),
)
_HEADING = re.compile(
    rf"\n(?:({'|'.join(_WITH_VALUE)})(?=\s)|(LAZYCONS)[ \t]+[123](?=[ \t\r]*\n)"
    rf"|[ \t]*+(?=[RLUCBIEQSGP])({'|'.join(_ALONE)})(?=[ \t\r]*\n))",
    re.IGNORECASE,
)
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_SPACE = "\x01"  # stands for a space inside a name of the fixed form
_DOLLAR_WORD = re.compile(r"(?<!\S)\$\S*")
_MARKS = {"'MARKER'": "m", "'INTORG'": "o", "'INTEND'": "e", "'SOSORG'": "s", "'SOSEND'": "s"}

Record = tuple[int, list[str]]  # a line's number and its fields


class Section(NamedTuple):
    name: str
    line: int
    tokens: Tokens


def sections_of(text: str) -> Iterator[Section]:
    """Those before ENDATA."""
    text = f"\n{text}\n"
    headings = list(_HEADING.finditer(text))
    if before := text[: headings[0].start() if headings else None].split(maxsplit=1):
        line = line_at(text, text.index(before[0])) - 1
        raise error_at(line, f"expected `NAME` or `ROWS`, and found {quoted(before[0])}")
    line, counted = 0, 0
    for heading, later in zip(headings, [*headings[1:], None], strict=False):
        line, counted = line + text.count("\n", counted, heading.end()), heading.end()
        name = (heading[1] or heading[2] or heading[3]).upper()
        if name == "ENDATA":
            return
        tokens = tokenize(text[heading.end() : later.start() if later else None], first_line=line)
        if name in _REFUSED and len(tokens):
            raise error_at(line, f"{_REFUSED[name]} ({name}) are not read")
        yield Section(name, line, tokens)
    raise error_at(
        line_at(text.rstrip(), len(text)) - 1 or 1, "the file ends before ENDATA", "is it cut off?"
    )


def records(tokens: Tokens) -> Iterator[Record]:
    starts, texts = line_starts(tokens), tokens.texts()
    ends = [*starts[1:].tolist(), len(texts)]
    for line, start, end in zip(tokens.lines[starts].tolist(), starts.tolist(), ends, strict=False):
        yield line, texts[start:end]


def without_markers(tokens: Tokens) -> tuple[Array, Array, Array, list[tuple[Record, int]]]:
    """For each line that is not a marker: its start, its length, and whether it is an integer's.

    Then the markers of sets, each with the number of such lines before it.
    """
    starts = line_starts(tokens)
    counts = np.diff(starts, append=len(tokens))
    kinds = tokens.kinds(lambda word: _MARKS.get(word.upper(), " "))
    last = kinds[starts + counts - 1]
    is_marker = (counts >= 3) & (kinds[starts + counts - 2] == ord("m")) & (last != ord(" "))
    of_set = is_marker & (last == ord("s"))
    of_type = is_marker & ~of_set
    latest = np.maximum.accumulate(np.where(of_type, np.arange(len(starts)), 0))
    integer = of_type[latest] & (last[latest] == ord("o"))
    set_markers = zip(
        records(tokens[np.repeat(of_set, counts)]), np.cumsum(~is_marker)[of_set].tolist(), strict=True
    )
    return starts[~is_marker], counts[~is_marker], integer[~is_marker], list(set_markers)


def spellings(text: str) -> Iterator[str]:
    """The text, and then what it might mean if it cannot be read as the free form with no comments."""
    yield text
    if "$" in text and (plain := _without_dollar_comments(text)) != text:
        yield (text := plain)
    if respelled := _without_spaces_in_names(text):
        yield respelled


def _without_dollar_comments(text: str) -> str:
    """`$` starts a comment, unless the word is a name: it is first or second on some indented line."""
    lines = text.split("\n")
    marked = [place for place, line in enumerate(lines) if "$" in line]
    names = {word for place in marked if lines[place][0].isspace() for word in lines[place].split()[:2]} - {
        "$"
    }
    for place in marked:
        starts = (word.start() for word in _DOLLAR_WORD.finditer(lines[place]) if word[0] not in names)
        lines[place] = lines[place][: next(starts, None)]
    return "\n".join(lines)


def _without_spaces_in_names(text: str) -> str | None:
    """The fixed form as a free one; None if the text is not in fixed columns, or no name has a space."""
    lines = text.split("\n")
    for place, line in enumerate(lines):
        if line.startswith(" ") and "'MARKER'" not in line:
            fields = [line[start:end].strip() for start, end in _FIELDS]
            if " ".join(fields).split() != line.split():
                return None
            lines[place] = " " + " ".join([field.replace(" ", _SPACE) for field in fields])
    respelled = "\n".join(lines)
    return respelled if _SPACE in respelled else None


def spelled(name: str) -> str:
    return name.replace(_SPACE, " ")
