"""Constraints that a script has written out one by one, read as the loop that they came from.

    "x[0] + x[7] <= 3", "x[4] + x[2] <= 5", …      are      "x[a] + x[b] <= c"  for a, b, c in …

So they become a family, and none of them is parsed on its own.
"""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from formats.model_json.bulk.cell_sources import INTEGERS
from formats.model_json.bulk.grid import Grid
from formats.model_json.bulk.turns import Turns
from formats.reading.outlines import MARK, byte_mask, frequent_outlines
from stages.ir.arrays import Array

FEWEST = 200  # constraints of one outline: a loop has a fixed cost of about half as many
_LONGEST = 2000  # characters
_AROUND_A_NUMBER = byte_mask(b"\0 \t\n()[],+-*/%<>=!")
_STEM = "_turn"  # of the loop variables
# Labels, decimals and ranges would be cut up, and the words have a meaning of their own at the top.
_NOT_PLAIN = re.compile(rf"['\".$:]|\b(?:for|all)\b|\d[eE]|{_STEM}")


class WrittenOut(NamedTuple):
    text: str
    turns: Turns
    places: Array  # of the constraint of each turn


def loops_in(items: list[Any]) -> Iterator[WrittenOut]:
    if len(items) < FEWEST:
        return
    texts = [item if type(item) is str and len(item) <= _LONGEST else "" for item in items]
    for outline, places, numbers in frequent_outlines(texts, FEWEST, _AROUND_A_NUMBER, _AROUND_A_NUMBER):
        varies = (numbers != numbers[0]).any(axis=0).tolist()
        if any(varies) and not _NOT_PLAIN.search(outline):
            words = [f"{_STEM}{k}" if varies[k] else str(numbers[0, k]) for k in range(len(varies))]
            columns = np.ascontiguousarray(numbers.T)
            bound = {word: Grid(INTEGERS, columns[k]) for k, word in enumerate(words) if varies[k]}
            text = "".join(chain.from_iterable(zip(outline.split(MARK), [*words, ""], strict=True)))
            yield WrittenOut(text, Turns(len(places), bound), places)
