"""Domains and declarations as JSON text."""

import json
from collections.abc import Sequence
from functools import lru_cache

from stages.ir.domain import BOOL, Domain

Run = tuple[int, Domain]  # so many neighbours have this domain


@lru_cache(maxsize=1 << 14)
def domain_text(domain: Domain) -> str:
    if domain.boolean:
        return '"bool"'
    parts = [str(lo) if lo == hi else f'"{lo}..{hi}"' for lo, hi in domain.ranges]
    return parts[0] if len(parts) == 1 else f"[{', '.join(parts)}]"


def declaration_text(shape: Sequence[int], runs: Sequence[Run], labels: Sequence[str] | None) -> str:
    """The runs are over the cells in order."""
    if len(runs) > 1:
        each = [text for count, domain in runs for text in [domain_text(domain)] * count]
        return f'{{"shape": {_listed(shape)}, "domains": [{", ".join(each)}]}}'
    if labels:
        domain = json.dumps({"labels": labels}, ensure_ascii=False)
    else:
        domain = domain_text(runs[0][1] if runs else BOOL)
    return f'{{"shape": {_listed(shape)}, "domain": {domain}}}' if shape else domain


def _listed(numbers: Sequence[int]) -> str:
    return f"[{', '.join(map(str, numbers))}]"
