"""Which items a lookup can pick."""

from collections.abc import Sequence

from stages.ir.domain import Domain


def cells_at(shape: Sequence[int], indices: Sequence[Domain]) -> list[int]:
    """Their places in row-major order, ascending. The indices are in range."""
    cells = list(indices[0])
    for length, domain in zip(shape[1:], indices[1:], strict=True):
        steps = list(domain)
        cells = [cell * length + step for cell in cells for step in steps]
    return cells
