"""Which integers a flat model still needs, and how it uses each."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from stages.flat.literals import Literals, blocks_from
from stages.ir.arrays import PIECE, Array, classes_of, groups_of, integers, windows
from stages.ir.domain import Domain
from stages.ir.encodings import CARRIERS, ITSELF
from stages.ir.model import Model
from stages.ir.occurrence import literals_in, marked, reported
from stages.ir.rows import EQUAL
from stages.ir.variables import ALWAYS
from stages.ir.walks import numbers_under, variables_under

_NO_RANKS = np.zeros(0, dtype=np.int64)


class Integers(NamedTuple):
    """Variables that share a domain and a pattern of use, and so get the same encoding."""

    model: Model
    numbers: Array
    domain: Domain
    equals_used: Array  # the ranks k for which [x == vₖ] occurs
    at_least_used: Array  # the ranks k ≥ 1 for which [x >= vₖ] occurs
    arithmetic: bool  # x itself occurs

    @property
    def origins(self) -> Array:
        """A column, to broadcast against a row of literals for each variable."""
        return -self.numbers[:, None]

    def by_ranks(self) -> Hashable:
        """What is left of the group's pattern for an encoding that never looks at a value."""
        return self.domain.size, self.equals_used.tobytes(), self.at_least_used.tobytes()

    @staticmethod
    def join(groups: Sequence["Integers"]) -> "Integers":
        """Of groups that agree `by_ranks`. It has the domain of the first."""
        return groups[0]._replace(numbers=np.concatenate([group.numbers for group in groups]))

    def equals(self, ranks: Array) -> Array:
        literals: Array = self._firsts("equals", self.domain.size) + ranks.astype(np.int32)
        return literals

    def at_least(self, ranks: Array) -> Array:
        literals: Array = self._firsts("at_least", self.domain.size - 1) + (ranks - 1).astype(np.int32)
        return literals

    def _firsts(self, block: str, length: int) -> Array:
        return Literals(self.model).blocks(self.numbers, block, length)[:, None]

    def carried_by(self, block: str) -> None:
        self.model.encodings.put(self.numbers, carrier=CARRIERS.index(block))

    def forget_blocks(self) -> None:
        """For when rows or clauses have come to define the literals in use."""
        self.model.encodings.forget(self.numbers)

    def split(self, flags: Array) -> list[tuple[bool, "Integers"]]:
        """The members whose flag is set, and the others, each if there are any."""
        if np.count_nonzero(flags) in (0, len(flags)):
            return [(bool(flags[0]), self)]
        return [(flag, self._replace(numbers=self.numbers[flags == flag])) for flag in (True, False)]


def occurring(model: Model) -> Array:
    """By number: whether the variable occurs in a constraint, row, clause or the objective."""
    used = marked(model, literals_in(model))
    for family in model.families:
        used[family.variable_numbers()] = True
    roots = model.constraints if model.objective is None else [*model.constraints, model.objective]
    used[numbers_under(roots)] = True
    return used


def integers_of(model: Model) -> list[Integers]:
    """Those with no carrier yet, leaving out constants and 0/1 variables."""
    used, domains = occurring(model), model.variables.table()
    wanted = used | reported(model)
    candidates = wanted.copy()
    candidates[model.encodings.all().numbers] = True
    numbers = np.flatnonzero(candidates & (domains.kinds != 0))
    numbers = numbers[((domains.size > 1) & ~domains.binary)[domains.kinds[numbers]]]
    blocks = model.encodings.of(numbers[model.encodings.of(numbers).carrier == ITSELF])
    numbers, kinds = blocks.numbers, domains.kinds[blocks.numbers]
    equals, equal_ranks = _uses(used, blocks.equals, domains.size[kinds])
    steps, step_ranks = _uses(used, blocks.at_least, domains.size[kinds] - 1)
    needed = (equals > 0) | (steps > 0) | wanted[numbers]
    model.encodings.forget(numbers[~needed])
    numbers, keys = numbers[needed], np.column_stack((kinds, equals, steps, used[numbers]))[needed]
    classes, leaders = classes_of(keys)
    return [
        Integers(
            model, numbers[members], domains.domains[kind], equal_ranks[e], step_ranks[s] + 1, bool(direct)
        )
        for members, (kind, e, s, direct) in zip(groups_of(classes), keys[leaders].tolist(), strict=True)
    ]


def _uses(used: Array, firsts: Array, lengths: Array) -> tuple[Array, list[Array]]:
    """For each block, which of the returned lists has its places that are in use. List 0 is empty."""
    which, lists = np.zeros(len(firsts), dtype=np.int64), [_NO_RANKS]
    present = np.flatnonzero(firsts)
    for some in (present[group] for group in groups_of(lengths[present])):
        length = int(lengths[some[0]])
        flags = windows(used, firsts[some], length)
        classes, leaders = classes_of(np.packbits(flags, axis=1))
        found = [flags[leader].nonzero()[0] for leader in leaders.tolist()]
        names = [len(lists) + place if len(ranks) else 0 for place, ranks in enumerate(found)]
        which[some] = np.array(names)[classes]
        lists += found
    return which, lists


def values_at(domain: Domain, ranks: Array) -> Array:
    """Without listing a wide domain."""
    starts = integers([lo for lo, _ in domain.ranges])
    before = ranks_of_ranges(domain)
    places = np.searchsorted(before, ranks, side="right") - 1
    values: Array = starts[places] + (ranks - before[places])
    return values


def ranks_of_ranges(domain: Domain) -> Array:
    """The rank of the first value of each range."""
    return integers([domain.rank(lo) for lo, _ in domain.ranges])


class Aliases:
    """Literals that turn out to be other literals, replaced everywhere in one pass."""

    def __init__(self) -> None:
        self._pairs: list[tuple[Array, Array]] = []

    def add(self, old: Array, new: Array) -> None:
        self._pairs.append((old.ravel(), new.ravel()))

    def apply(self, model: Model) -> None:
        if not self._pairs:
            return
        shifts = np.zeros(model.variables.end, dtype=np.int32)  # by number, for the positive literal
        old, new = (np.concatenate(side) for side in zip(*self._pairs, strict=True))
        shifts[np.abs(old)] = (new - old) * np.sign(old)

        def replaced(literals: Array) -> Array:
            """Most blocks have none of them, and stay shared with the stage before."""
            moved = literals
            for start in range(0, len(literals), PIECE):
                some = literals[start : start + PIECE]
                if (moves := shifts.take(np.abs(some))).any():
                    moved = literals.copy() if moved is literals else moved
                    moved[start : start + PIECE] += moves * np.sign(some)
            return moved

        model.clauses.rename(replaced)
        model.rows.rename(replaced)
        for x in variables_under(model.constraints):
            if shift := int(shifts[x.number]):
                model.rows.add((x.number, x.number + shift), (1, -1), EQUAL, 0, ALWAYS, -x.number)
        if model.cost is not None:
            model.cost = model.cost._replace(variables=replaced(model.cost.variables))


def bit_layout(domain: Domain) -> tuple[int, int]:
    """(offset, width). Unshifted bits let two integers be compared with no adder, which is worth
    two bits more."""
    width = (domain.hi - domain.lo).bit_length()
    if domain.lo >= 0 and domain.hi.bit_length() <= width + 2 and width > 4:
        return 0, domain.hi.bit_length()
    return domain.lo, width


def new_bits(model: Model, numbers: Array, offset: int, width: int) -> Array:
    """Give each variable a block of bits, and return them, a row each."""
    firsts = model.variables.add(count=len(numbers) * width) + np.arange(len(numbers)) * width
    model.encodings.put(numbers, bits=firsts, width=width, offset=offset)
    return blocks_from(firsts, width)
