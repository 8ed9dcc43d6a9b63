"""Picking an encoding for each row: the strongest whose size is within the row's budget."""

import numpy as np

from stages.encodings import libraries, names
from stages.encodings.sum_rows import NOT_TRIED, Patterns, SumRows
from stages.encodings.sums import bit_adders, order_diagram, order_tree, sum_encoding
from stages.ir.arrays import Array, reduce_segments, sum_segments
from stages.ir.model import Model
from stages.settings import Settings


class Chooser:
    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings, self.tuning = model, settings, settings.tuning
        self.budget = self.tuning.row_budget
        asked, library = settings.pb_encoding, settings.pb_library
        self.own = sum_encoding(asked) if asked in names("sums") else None
        self.library_for_all = asked != "auto" and not self.own
        name = asked if self.library_for_all else libraries.DEFAULTS.get(library)
        self.from_library = libraries.encoding_named(library, name) if name else None

    def share_budget(self, rows: SumRows, copies: Array) -> None:
        """Each long row gets the same share of the model's budget. What one cannot use goes to the others."""
        long = rows.lengths > 2
        needs, copies = _greatest_sizes(rows)[long], copies[long]
        equal_share = self.tuning.model_budget // max(int(copies.sum()), 1)
        while (
            self.budget > equal_share and np.minimum(needs, self.budget) @ copies > self.tuning.model_budget
        ):
            self.budget = max(self.budget * 3 // 4, equal_share)

    def likely_sizes(self, rows: SumRows) -> Array:
        """A rough count of each row's clauses, by which rows are put into batches."""
        literals = sum_segments(rows.forms.length[rows.kinds], rows.lengths).astype(float)
        heaviest = reduce_segments(np.maximum, np.abs(rows.weights), rows.lengths)
        spread = np.minimum(np.maximum(rows.lengths - 2, 0), heaviest).astype(float)
        strong = np.minimum(literals**2 * spread / 4, self._budgets(rows))
        return np.where(rows.has_bits, bit_adders.estimate(rows), literals + strong).astype(np.int64)

    def _budgets(self, rows: SumRows) -> Array:
        adders = bit_adders.estimate(rows)
        for_equations = np.maximum(self.tuning.small_row, self.tuning.equality_factor * adders)
        is_equation = rows.equal & (rows.lengths > 3) & ~rows.is_boolean
        shares = np.where(is_equation, np.minimum(for_equations, self.budget), self.budget)
        budgets: Array = np.maximum(shares, 2 * adders)
        return budgets

    def encode(self, rows: SumRows) -> Patterns:
        best = self._as_asked(rows)
        if (left := ~best.taken & ~rows.has_bits).any():
            self._without_adders(rows, left, best)
        if not best.taken.all():
            best.adopt(bit_adders.encode(rows, np.where(best.taken, NOT_TRIED, np.inf)))
        return best

    def _as_asked(self, rows: SumRows) -> Patterns:
        if self.own:
            return self.own.encode(rows, np.full(len(rows), self.tuning.model_budget))
        if self.from_library:
            return self._by_library(rows, rows.is_boolean, self.settings.pb_library, self.from_library)
        return Patterns(rows, np.full(len(rows), NOT_TRIED))

    def _by_library(
        self, rows: SumRows, chosen: Array, library: str, encoding: libraries.Encoding
    ) -> Patterns:
        return libraries.encode(rows, chosen & ~rows.has_bits, library, encoding, self.model, self.settings)

    def _without_adders(self, rows: SumRows, left: Array, best: Patterns) -> None:
        """The smaller of the tree and the diagram, which propagate fully; else a compact one for literals."""
        budgets, compact = self._budgets(rows), _sizes_by_pindakaas(rows)
        smallest = np.minimum(*compact.values())
        strong = np.minimum(
            budgets, np.maximum(self.tuning.small_row, self.tuning.strength_factor * smallest)
        )
        best.adopt(
            order_tree.encode(rows, np.where(left, np.where(rows.lengths > 2, strong, np.inf), NOT_TRIED))
        )
        if (varied := left & (rows.lengths > 3) & _has_three_weights(rows)).any():
            strong = np.where(best.taken, best.counts() - 1, strong)
            best.adopt(order_diagram.encode(rows, np.where(varied, strong, NOT_TRIED)))
        for name, sizes in compact.items():
            if (chosen := left & ~best.taken & (sizes == smallest) & (sizes <= budgets)).any():
                best.adopt(
                    self._by_library(rows, chosen, "pindakaas", libraries.ENCODINGS["pindakaas"][name])
                )


def _greatest_sizes(rows: SumRows) -> Array:
    """A clause for each literal and each value that a partial sum can have. A row on bits takes no share."""
    lengths = rows.forms.length[rows.kinds]
    reach = np.minimum(np.abs(rows.weights) * rows.of_terms(rows.forms.span), 2**40).astype(float)
    literals, span, choices = (
        np.bincount(rows.owners, part, len(rows)) for part in (lengths, reach, np.log2(lengths + 1))
    )
    sums = np.minimum(span, 2 ** np.minimum(choices, 40))
    sizes: Array = literals * sums * (1 + rows.equal) * ~rows.has_bits
    return sizes


def _has_three_weights(rows: SumRows) -> Array:
    sizes = np.abs(rows.weights)
    least, most = (reduce_segments(end, sizes, rows.lengths)[rows.owners] for end in (np.minimum, np.maximum))
    return rows.any((least < sizes) & (sizes < most))


def _sizes_by_pindakaas(rows: SumRows) -> dict[str, Array]:
    """The clauses of its two compact encodings, as fitted to rows of 30 to 460 literals."""
    steps = np.abs(rows.weights) * rows.of_terms(rows.forms.span)
    digits = np.array(list(map(int.bit_length, reduce_segments(np.maximum, steps, rows.lengths).tolist())))
    count, digits = rows.lengths, np.where(rows.is_boolean, digits * (1 + rows.equal), np.inf)
    return {"watchdog": (0.3 * count + 6) * count * digits, "mixed_radix": 3 * count**1.5 * digits}
