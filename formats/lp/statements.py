"""The rarer statements of an LP file, which are read from their text: general constraints, special
ordered sets, and the headers of several objectives."""

import re
from collections.abc import Iterator

from formats.lp.phrase import NAME
from formats.lp.sections import Section
from formats.reading.messages import error_at, line_at, quoted
from formats.reading.program import Column, Function, Goal, OrderedSet, number_on
from formats.reading.tokens import NUMBER, number

_FUNCTION = re.compile(
    r"\s*(?:([^\s:]+)\s*:)?\s*([^\s=]+)\s*=\s*(MAX|MIN|ABS|AND|OR)\s*\((.*\S.*)\)\s*", re.IGNORECASE
)
_SET_HEADER = re.compile(r"\s*(?:([^\s:]+)\s*:\s*)?S([0-9]+)\s*::", re.IGNORECASE)
_MEMBER = re.compile(r"[\s,]*([^\s:,][^\s:]*)\s*:\s*([^\s:,]+)")
# Xpress has its sets among the rows, as in `name: x + 2 y = S1`.
_SET_ROW_END = re.compile(r"=[ \t]*S([12])[ \t\r]*(?=\n|\Z)", re.IGNORECASE)
_ROW_END = re.compile(r"(?s:.*)[<>=]\s*[+-]?\s*[^\s<>=]+")
_SET_ROW_LABEL = re.compile(r"\s*(?:([^\s:]+)\s*:)?")
_SET_ROW_TERM = re.compile(rf"\s*([+-]?)\s*({NUMBER})?\s*({NAME})")

_SEVERAL = re.compile(r"[ \t]*multi-objectives?\b", re.IGNORECASE)
_GOAL_HEADER = re.compile(r"(?<!\S)([^\s:]+)[ \t]*:((?:\s*[A-Za-z]+[ \t]*=[ \t]*\S+)*)")
_GOAL_FIELDS = {
    "priority": "priority",
    "weight": "weight",
    "abstol": "absolute_tolerance",
    "reltol": "relative_tolerance",
}


def functions_in(section: Section, column: Column) -> Iterator[Function]:
    for line, text in _statements(section):
        found = _FUNCTION.fullmatch(text)
        if not found:
            raise error_at(
                line, "expected a general constraint `r = F ( x , ... )` of MAX, MIN, ABS, AND or OR"
            )
        words = [word.strip() for word in re.split(r",(?![^\[]*\])", found[4])]
        constants = [value for value in map(number, words) if isinstance(value, int)]
        names = [word for word in words if re.fullmatch(NAME, word)]
        if len(constants) + len(names) < len(words) or (found[3].upper() == "ABS" and len(words) > 1):
            raise error_at(line, f"cannot read the arguments of {found[3]}")
        result, columns = column(found[2], line), [column(name, line) for name in names]
        yield Function(found[1] or "", line, result, found[3].lower(), columns, constants)


def _statements(section: Section) -> Iterator[tuple[int, str]]:
    """Each runs up to a line that ends with `)`."""
    pending: list[str] = []
    for line, text in enumerate(section.text.split("\n"), section.line):
        if pending or text.strip():
            pending.append(text)
        if text.rstrip().endswith(")"):
            yield line + 1 - len(pending), " ".join(pending)
            pending = []
    if pending:
        yield line + 1 - len(pending), " ".join(pending)


class _Cursor:
    """Goes through a section, and knows the line of the last word that it took."""

    def __init__(self, section: Section) -> None:
        self.text, self.line, self.place = section.text.rstrip(), section.line, 0

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self.place)
        if found:
            self.line, self.place = self.line + found[0].count("\n"), found.end()
        return found

    def need(self, pattern: re.Pattern[str], wanted: str) -> re.Match[str]:
        found = self.take(pattern)
        if not found:
            rest = self.text[self.place :]
            word = rest.split(maxsplit=1)[0]
            line = self.line + rest.count("\n", 0, rest.index(word))
            raise error_at(line, f"expected {wanted}, and found {quoted(word)}")
        return found

    @property
    def done(self) -> bool:
        return self.place == len(self.text)


def sets_in(section: Section, column: Column) -> list[OrderedSet]:
    """Each is like `name: S2:: x:1 y:2`, on any number of lines."""
    cursor = _Cursor(section)
    sets: list[OrderedSet] = []
    while not cursor.done:
        header = cursor.take(_SET_HEADER) if sets else cursor.need(_SET_HEADER, "a set such as `s: S1:: x:1`")
        if header:
            if header[2] not in ("1", "2"):
                raise error_at(cursor.line, "only special ordered sets of types S1 and S2 are read")
            sets.append(OrderedSet(header[1] or "", cursor.line, int(header[2]), []))
        else:
            name, weight = cursor.need(_MEMBER, "a member such as `x:1`").groups()
            sets[-1].members.append((number_on(weight, cursor.line), column(name, cursor.line)))
    return sets


def take_set_rows(section: Section, column: Column) -> tuple[Section, list[OrderedSet]]:
    """The section with Xpress's sets left blank, and those sets."""
    text, start, line = section.text, 0, section.line
    kept, sets = [], []
    for end in _SET_ROW_END.finditer(text):
        rows = _ROW_END.match(text, start, end.start())
        before, row = (rows[0] if rows else ""), text[rows.end() if rows else start : end.start()]
        line += before.count("\n")
        sets.append(_set_row(_Cursor(Section("sos", row, line)), int(end[1]), column))
        kept += [before, "\n" * row.count("\n")]
        start, line = end.end(), line + row.count("\n")
    return section._replace(text="".join([*kept, text[start:]])), sets


def _set_row(cursor: _Cursor, order: int, column: Column) -> OrderedSet:
    label = cursor.need(_SET_ROW_LABEL, "a name")
    ordered = OrderedSet(label[1] or "", cursor.line, order, [])
    while not cursor.done:
        sign, weight, name = cursor.need(_SET_ROW_TERM, "a member such as `+ 2 x`").groups()
        ordered.members.append((number_on(sign + (weight or "1"), cursor.line), column(name, cursor.line)))
    return ordered


def objectives_in(section: Section) -> list[tuple[str, Goal, Section]] | None:
    """After `multi-objectives`, each one's name, goal and terms. They are the first rows of the file."""
    several = _SEVERAL.match(section.text)
    if not several:
        return None
    before, *pieces = _GOAL_HEADER.split(section.text[several.end() :])
    line = section.line + before.count("\n")
    if before.strip():
        line = section.line + line_at(before, len(before) - len(before.lstrip())) - 1
        raise error_at(line, "expected an objective's name, as in `cost: Priority=2 Weight=1`")
    objectives = []
    for row, (name, settings, terms) in enumerate(zip(pieces[0::3], pieces[1::3], pieces[2::3], strict=True)):
        fields = {}
        for key, word in re.findall(r"([A-Za-z]+)\s*=\s*(\S+)", settings):
            if key.lower() not in _GOAL_FIELDS:
                raise error_at(line, f"expected Priority, Weight, AbsTol or RelTol, and found {quoted(key)}")
            fields[_GOAL_FIELDS[key.lower()]] = number_on(word, line)
        first_line = line + settings.count("\n")
        objectives.append((name, Goal(row, line, **fields), Section(section.kind, terms, first_line)))
        line = first_line + terms.count("\n")
    return objectives
