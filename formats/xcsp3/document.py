"""The XML tree of an instance, with line numbers. Expat is used directly, as ElementTree keeps none."""

from __future__ import annotations

import pyexpat
import re
from bisect import bisect_right
from collections.abc import Collection
from itertools import accumulate, chain, repeat

from stages.ir.errors import BadInput

_REMARKS = frozenset({"id", "note", "class"})  # allowed anywhere, and without meaning
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
# Most of a large instance is plain <args>, one after another. Such a run is read as a single element.
_RUN = re.compile(r"<args>[^<]*+</args>(?:\s*+<args>[^<]*+</args>)++")
_BETWEEN_ROWS = re.compile(r"</args>\s*+<args>")
_RUN_TAG = "run-of-args"


class Element:
    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.line = line
        self.children: list[Element] = []
        self.text = ""

    @property
    def place(self) -> str:
        return f"line {self.line}"

    def error(self, cause: str, remedy: str = "") -> BadInput:
        return BadInput(cause, remedy, place=self.place)

    def outside_core(self, parent: Element) -> BadInput:
        return self.error(f"<{self.tag}> in <{parent.tag}> is not part of XCSP3-core")

    def allow(self, attributes: Collection[str] = ()) -> None:
        """Refuse any other attribute, since it may change the meaning."""
        for name, value in self.attributes.items():
            if name not in attributes and name not in _REMARKS:
                raise self.error(f'{name}="{value[:40]}" on <{self.tag}> is not part of XCSP3-core')

    def leaf(self, attributes: Collection[str] = ()) -> str:
        """The text of an element that may hold nothing else."""
        if self.attributes:
            self.allow(attributes)
        if self.children:
            raise self.children[0].outside_core(self)
        return self.text

    def branches(self, attributes: Collection[str] = ()) -> list[Element]:
        """The children of an element that may hold nothing else."""
        self.allow(attributes)
        if self.text:
            raise self.error(f"<{self.tag}> holds elements, not the text `{self.text[:40]}`")
        return self.children

    def choice(self, name: str, choices: Collection[str], default: str) -> str:
        value = self.attributes.get(name, default).strip()
        if value not in choices:
            raise self.error(
                f'{name}="{value[:40]}" on <{self.tag}> is not part of XCSP3-core',
                f"use {', '.join(choices)}",
            )
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        return _TRUTHS[self.choice(name, _TRUTHS, "")] if name in self.attributes else default

    def number(self, name: str, default: int = 0) -> int:
        try:
            return int(self.attributes.get(name, default))
        except ValueError:
            raise self.error(f"`{name}` on <{self.tag}> must be an integer") from None


class _Run(Element):
    """Several <args>, whose text is still as in the file."""

    __slots__ = ()


class Rows:
    """What follows the constraint in a <group>. A row of a run becomes an element only on demand."""

    def __init__(self, children: list[Element]) -> None:
        self._children = children
        self._texts = [_texts_in(child) for child in children]
        self._firsts = list(accumulate(map(len, self._texts), initial=0))
        self._lines: dict[int, list[int]] = {}

    def __len__(self) -> int:
        return self._firsts[-1]

    def texts(self) -> list[str] | None:
        """None unless all are plain <args>."""
        if any(
            child.tag != "args" or child.children or child.attributes.keys() - _REMARKS
            for child in self._children
        ):
            return None
        return list(chain.from_iterable(self._texts))

    def at(self, place: int) -> Element:
        which = bisect_right(self._firsts, place) - 1
        child, place = self._children[which], place - self._firsts[which]
        if type(child) is not _Run:
            return child
        if which not in self._lines:
            breaks = map(str.count, child.text.split("<args>")[1:], repeat("\n"))
            self._lines[which] = list(accumulate(breaks, initial=child.line))
        row = Element("args", {}, self._lines[which][place])
        row.text = self._texts[which][place].strip()
        return row


def _texts_in(child: Element) -> list[str]:
    if type(child) is not _Run:
        return [child.text]
    return _BETWEEN_ROWS.split(child.text.removeprefix("<args>").removesuffix("</args>"))


def _without_runs(text: str) -> tuple[str, list[str]]:
    """An empty element stands for each run. What follows it keeps its line and column."""
    runs: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        run, stand_in = found[0], f'<{_RUN_TAG} n="{len(runs)}"/>'
        if "&" in run:
            return run
        runs.append(run)
        breaks = run.count("\n")
        return (
            stand_in + "\n" * breaks + " " * (len(run) - 1 - run.rfind("\n") - len(stand_in) * (not breaks))
        )

    return (text if _RUN_TAG in text or "<![CDATA[" in text else _RUN.sub(set_aside, text)), runs


def parse(text: str) -> Element:
    """The root. An element with `as` gets the content of the one that it names."""
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    body, runs = _without_runs(body)
    parser = pyexpat.ParserCreate()
    path = [Element("", {}, 0)]
    chunks: list[str] = []
    named: dict[str, Element] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        element = (
            _Run("args", attributes, line) if tag == _RUN_TAG and runs else Element(tag, attributes, line)
        )
        if chunks:
            if stray := "".join(chunks).strip():
                raise element.error(f"stray text `{stray[:40]}` before <{element.tag}>")
            chunks.clear()
        path[-1].children.append(element)
        path.append(element)

    def end(_: str) -> None:
        element = path.pop()
        element.text = "".join(chunks).strip()
        chunks.clear()
        if type(element) is _Run:
            element.text = runs[int(element.attributes.pop("n"))]
        elif element.attributes:
            _share_content(element, named)

    def refuse_doctype(*_: object) -> None:
        place = f"line {parser.CurrentLineNumber + skipped}"
        raise BadInput("XCSP3 has no DOCTYPE, and entities are never expanded", "remove it", place=place)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = chunks.append
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(body, True)
    except pyexpat.ExpatError as error:
        place = f"line {error.lineno + skipped}, column {error.offset + 1}"
        raise BadInput(f"not well-formed XML: {pyexpat.ErrorString(error.code)}", place=place) from None
    except UnicodeEncodeError:
        raise BadInput("not well-formed XML: the text is not valid Unicode") from None
    finally:
        # The handlers refer to the parser, and that cycle would keep the tree alive.
        parser.StartElementHandler = parser.EndElementHandler = parser.StartDoctypeDeclHandler = None
    return path[0].children[0]


def _share_content(element: Element, named: dict[str, Element]) -> None:
    if "as" in element.attributes:
        name = element.attributes["as"]
        if name not in named:
            raise element.error(f'as="{name}" names no earlier element')
        if element.text or element.children:
            raise element.error(f"<{element.tag}> has both `as` and content of its own")
        element.text, element.children = named[name].text, named[name].children
    if "id" in element.attributes:
        named.setdefault(element.attributes["id"], element)
