"""Which literals stand for each term of a row."""

import numpy as np

from stages.encodings.sum_rows import Form, FormTable
from stages.flat.integers import new_bits
from stages.flat.literals import blocks_from
from stages.ir.arrays import Array, classes_of, distinct, groups_of, runs_of, scaled
from stages.ir.domain import BOOL, Domain
from stages.ir.encodings import BITS, CARRIERS
from stages.ir.model import Model
from stages.ir.occurrence import marked
from stages.ir.rows import RowBlock
from stages.ir.variables import ALWAYS


class Forms:
    """Sorts the rows' variables into kinds by their form, and gives bits to those that come to need them."""

    def __init__(self, model: Model, rows: RowBlock) -> None:
        self.model = model
        domains = model.variables.table()
        blocks = model.encodings.carried(marked(model, [rows.variables]))
        on_bits = blocks.carrier == BITS
        kinds = domains.kinds[blocks.numbers] * ~on_bits
        keys = np.column_stack((kinds, blocks.carrier, blocks.offset * on_bits, blocks.width * on_bits))
        classes, leaders = classes_of(keys)
        forms = [Form(BOOL, "at_least")]  # the others are 0/1 variables, each its own [x ≥ 1] and its own bit
        for kind, carrier, offset, width in keys[leaders].tolist():
            spelled = Domain.between(offset, offset + (1 << width) - 1)
            forms.append(Form(spelled if carrier == BITS else domains.domains[kind], CARRIERS[carrier]))
        self.table = FormTable(forms)
        self.kinds = np.zeros(int(rows.variables.max()) + 1, dtype=np.int32)
        self.kinds[blocks.numbers] = classes + 1
        # How far from a variable's number its blocks start. Pages of zeros take no memory.
        self._to_carrier, self._to_bits = (np.zeros(len(self.kinds), dtype=np.int32) for _ in range(2))
        self._to_carrier[blocks.numbers] = blocks.carrier_firsts() - blocks.numbers
        bits = np.where(self.table.literal[classes + 1], blocks.carrier_firsts(), blocks.bits)
        self._to_bits[blocks.numbers] = bits - blocks.numbers
        self._new_bits: dict[int, list[Array]] = {}  # by kind

    def firsts(self, numbers: Array, as_bits: Array) -> Array:
        """The first literal of each variable: of its bits, or of its carrier."""
        firsts: Array = numbers + self._to_carrier.take(numbers)
        if not as_bits.any():
            return firsts
        lacking = distinct(numbers[as_bits & (self._first_bits(numbers) == 0)])
        for some in (lacking[group] for group in groups_of(self.kinds[lacking])):
            kind = int(self.kinds[some[0]])
            self._to_bits[some] = new_bits(self.model, some, *self.table.forms[kind].layout)[:, 0] - some
            self._new_bits.setdefault(kind, []).append(some)
        return np.where(as_bits, self._first_bits(numbers), firsts)

    def _first_bits(self, numbers: Array) -> Array:
        firsts: Array = numbers + self._to_bits.take(numbers)
        return firsts

    def define_new_bits(self) -> None:
        """Each run of values that agree on a bit sets that bit."""
        for kind, batches in self._new_bits.items():
            form, numbers = self.table.forms[kind], np.concatenate(batches)
            offset, width = form.layout
            codes, origins = scaled(form.domain.values, 1, -offset), -numbers[:, None]
            literals = blocks_from(numbers + self._to_carrier[numbers], self.table.length[kind])
            always = np.full(len(numbers), ALWAYS, dtype=np.int32)
            steps = np.column_stack((always, literals, -always))
            for place in range(width):
                signs = np.where((codes >> place) & 1 == 1, 1, -1).astype(np.int32)
                bits = self._first_bits(numbers)[:, None] + place
                if form.carrier == "equals":
                    self.model.clauses.add_columns((-literals, bits * signs), origins)
                else:
                    starts = runs_of(signs)[0]
                    ends = np.append(starts[1:], [len(signs)])
                    self.model.clauses.add_columns(
                        (-steps[:, starts], steps[:, ends], bits * signs[starts]), origins
                    )
