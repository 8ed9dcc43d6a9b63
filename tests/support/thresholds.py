"""Lowering the stages' budgets and batch sizes, so that small models take the paths of large ones."""

from stages.tuning import Tuning

LARGE = [name for name, usual in Tuning()._asdict().items() if type(usual) is int and usual >= 16]
SMALL = ["queued_tasks", "gated_parity", "logic_columns", "clique_items", "gathered_terms", "pairwise_roots"]
SMALL += ["nested_rows", "nested_terms", "links_per_charge", "running_items", "mirrored_terms"]


def forced_forms():
    ones = dict.fromkeys(
        ["arcs_of_shared_letter", "pair_uses", "flagged_items", "common_saving", "family_pairs"], 1
    )
    return dict.fromkeys(SMALL, 2) | ones | {"nested_saving": 0}


def random_thresholds(rng):
    share = rng.choice([0, 0, 0, 0.3, 0.6, 1])
    lowered = {name: rng.choice([1, 2, 4, 12]) for name in LARGE if rng.random() < share}
    positions = {"elimination_rows": 0} if rng.random() < 0.5 else {}  # as any large circuit has
    return lowered | positions | (forced_forms() if share else {})
