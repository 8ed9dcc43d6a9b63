"""An integer as a block of Booleans."""

from typing import Protocol

from stages.encodings import named
from stages.flat.integers import Aliases, Integers
from stages.settings import Settings


class IntegerEncoding(Protocol):
    """What each file here defines. It gets a group of variables with one domain and one pattern of use."""

    CARRIER: str  # the block that stands for the integer: "equals", "at_least" or "bits"

    def as_clauses(self, group: Integers, settings: Settings, aliases: Aliases) -> None:
        """Keep the block within the domain, and define each [x = v] and [x ≥ v] in use.

        Unless the carrier is bits, the members' domains may agree only in their size.
        """

    def as_rows(self, group: Integers, settings: Settings, aliases: Aliases) -> None:
        """The same for a pseudo-Boolean file. Before bits, `linearize` has tied those literals to x."""


def integer_encoding(name: str) -> IntegerEncoding:
    encoding: IntegerEncoding = named("integers", name)
    return encoding


def asked_for(group: Integers, settings: Settings) -> IntegerEncoding | None:
    """The one that the flag names. With two values, [x = v] is an order literal or its opposite."""
    if settings.int_encoding == "auto":
        return None
    encoding = integer_encoding(settings.int_encoding)
    return integer_encoding("order") if encoding.CARRIER == "equals" and group.domain.size == 2 else encoding


def asks_for_bits(settings: Settings) -> bool:
    return settings.int_encoding != "auto" and integer_encoding(settings.int_encoding).CARRIER == "bits"
