"""Finding the sections of an LP file."""

import re
from functools import cache
from typing import NamedTuple

from formats.reading.messages import error_at, line_at, quoted

_SPELLINGS = {
    "minimize": "minimize|minimise|minimum|min",
    "maximize": "maximize|maximise|maximum|max",
    "rows": r"subject[ \t]+to|such[ \t]+that|s\.t\.|st\.?|lazy[ \t]+constraints(?:[ \t]+[123](?=[ \t]*\n))?",
    "cuts": r"user[ \t]+cuts",
    "functions": r"general[ \t]+constraints?|gencons|g\.c\.",
    "bounds": "bounds?",
    "integer": "generals?|gen|integers?|int",
    "binary": "binary|binaries|bin",
    "semi_integer": r"semi[ \t-]+integers?|s\.i\.",
    "semi": r"semi[ \t-]*continuous|semis?|s\.c\.",
    "partial": r"partial[ \t]+integers?|p\.i\.",
    "sos": "sos",
    "pwl": "pwlobj|pwl",
    "end": "end",
}
_REFUSED = {"partial": "partial integers", "pwl": "piecewise-linear terms"}
_ANY = "|".join(f"(?P<{kind}>{spellings})" for kind, spellings in _SPELLINGS.items())
_HEADING = re.compile(rf"\n[ \t]*+(?=[mslugbipe])(?:{_ANY})(?:[ \t]*:(?=[ \t]*\n))?(?=\s)", re.IGNORECASE)
_GOES_ON_AS_A_NAME = re.compile(r"[ \t]*(?:[:<>=]|free\b)", re.IGNORECASE)
_COMMENT = re.compile(r"\\(?:\*[^\\]*\*\\|[^\n]*)|/\*(?:(?s:.*?)\*/|(?s:.*))")


class Section(NamedTuple):
    kind: str
    text: str
    line: int


def sections_of(text: str) -> list[Section]:
    """In the file's order, the objective first."""
    text = "\n" + _COMMENT.sub(_blank, text) + "\n"
    headings = _headings(text)
    _check_start(text, headings)
    sections: list[Section] = []
    line = line_at(text, headings[0].end()) - 1
    for heading, end in zip(headings, [*(later.start() for later in headings[1:]), len(text)], strict=True):
        section = Section(str(heading.lastgroup), text[heading.end() : end], line)
        _check(section, sections)
        sections.append(section)
        line += section.text.count("\n") + 1
    return sections


def _blank(comment: re.Match[str]) -> str:
    breaks = "\n" * comment[0].count("\n")
    if comment[0][0] == "\\":
        return breaks
    if not comment[0][2:].endswith("*/"):
        raise error_at(line_at(comment.string, comment.start()), "the comment `/*` is never closed")
    return breaks or " "


def _headings(text: str) -> list[re.Match[str]]:
    """A heading starts a line. So may a variable called `bin` or `end`: it is indented, and occurs again."""

    @cache
    def is_a_variable(word: str) -> bool:
        return re.search(rf"[-+:0-9][ \t]*{re.escape(word)}(?![^\s<>=+-])", text) is not None

    headings: list[re.Match[str]] = []
    for found in _HEADING.finditer(text):
        indented = found[0][1] in " \t" and bool(headings)
        if not (
            _GOES_ON_AS_A_NAME.match(text, found.end()) or (indented and is_a_variable(found[0].strip()))
        ):
            headings.append(found)
    return headings


def _check_start(text: str, headings: list[re.Match[str]]) -> None:
    before = text[: headings[0].start()] if headings else text
    if before.strip() or not headings or headings[0].lastgroup not in ("minimize", "maximize", "rows"):
        words = text.split(maxsplit=1)
        theirs = words and words[0].lower().startswith(("min:", "max:"))
        raise error_at(
            line_at(text, text.index(words[0])) - 1 if words else 1,
            f"expected `Minimize` or `Maximize`, and found {quoted(words[0]) if words else 'nothing'}",
            "lp_solve's own language is not read: have it write MPS with -wfmps" if theirs else "",
        )


def _check(section: Section, earlier: list[Section]) -> None:
    if section.kind in ("minimize", "maximize") and earlier:
        raise error_at(section.line, "the objective comes first, and only once")
    if section.kind in _REFUSED and section.text.strip():
        raise error_at(section.line, f"{_REFUSED[section.kind]} are not read")
    if (section.kind == "end" and section.text.strip()) or (earlier and earlier[-1].kind == "end"):
        raise error_at(section.line, "the file goes on after `End`", "if that is a variable, rename it")
