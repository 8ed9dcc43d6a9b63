"""The parts of a message about a user's file."""

from stages.ir.errors import BadInput


def quoted(word: str) -> str:
    """A user's word, fit for a message."""
    shown = word if len(word) <= 60 else word[:57] + "..."
    return f"`{shown}`" if shown.isprintable() else repr(shown)


def error_at(line: int, cause: str, remedy: str = "") -> BadInput:
    return BadInput(cause, remedy, place=f"line {line}")


def and_more(count: int) -> str:
    """What to say after naming the first of so many."""
    return f" (and {count - 1:,} more)" if count > 1 else ""


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
