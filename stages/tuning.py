"""Every threshold by which a stage chooses between equivalent forms.

None may decide what a file means, only its size and how well it solves. Tests lower them, so that
small models take the paths of large ones. "Values" is the size of a domain.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    # Families. With fewer members, the fixed cost of each array operation outweighs what it saves.
    family_members: int = 40
    family_pairs: int = 20  # of one global's items, from which they join a family and get no nodes
    gathered_depth: int = 6  # lone constraints are searched for a common shape up to this depth
    gathered_leaves: int = 200  # and this size
    gathered_terms: int = 200  # the comparisons in a sum of so many terms are searched too
    repeated_depth: int = 3  # lone functions and globals are decomposed once for all alike up to this depth
    repeated_operands: int = 24  # and so many operands of a node
    repeated_top_operands: int = 100  # or of one at top level, for which no value is built

    # A sum or a function that many others use gets a variable, if that leaves one in so many of their terms.
    common_saving: int = 16

    # Presolve.
    presolve_rounds: int = 4  # each walks the whole model, and later ones seldom find anything
    # `x < y < x` on wide domains would creep on for ever. So propagation stops after this many runs
    # of each propagator, on average, and this many more visits to a variable.
    propagator_turns: int = 30
    propagation_allowance: int = 20_000
    row_turns: int = 200  # the same two for rows in arrays, which are run in waves
    row_waves: int = 500
    inlining_rounds: int = 3  # a total, its parts, and theirs
    determining_rounds: int = 8  # how long a chain of equations may lead from the outputs to a total
    mirrored_terms: int = 8  # from which a sum is searched for terms that say the same in another order
    mirror_samples: int = 24  # terms, or lone constraints, that are tried before all are compared
    multiplied_pairs: int = 1500  # of a quadratic form, up to which PB and MIP have a product for each
    multiplied_values: int = 16  # of a variable, up to which it has a product with each 0/1 term of a sum
    clique_items: int = 4  # from which pairwise constraints are taken together
    loose_clique_items: int = 16  # the same in rows, for disequalities that leave values to spare
    kept_objective_values: int = 1000  # so small an objective variable is kept for the bound that it gives

    # Tables made from expressions.
    tabulated_nodes: int = 200  # the largest expression that is evaluated for all its assignments
    tabulated_values: int = 100  # of each of the two variables of a constraint that becomes a table
    tabulated_values_in_mip: int = 32
    tabulated_pairs: int = 2000  # constraints of logic, in all, that become tables for PB and MIP
    tabulated_logic_values: int = 16  # of each of their two variables, for PB
    lookup_values: int = 1000  # a function of one variable up to this wide becomes a list of its values
    chain_values: int = 4096  # the same for a chain of `ite`
    level_tests: int = 200_000  # in all, for each `min` and `max` of such functions that goes by levels

    # Decompositions.
    product_cases: int = 10_000  # pairs of factors up to which a product goes case by case, not by bits
    cornered_values: int = 128  # of each factor, up to which those cases are bounds on the product
    factor_values_as_rows: int = 16  # the same for PB, by the narrower factor alone
    listed_products_as_rows: int = 16  # pairs up to which its result has only the products that occur
    split_rates: int = 32  # that a lookup may have, for a MIP to split the amount that it multiplies
    split_rates_as_booleans: int = 8  # the same for PB, where each part has bits of its own
    unfolded_values: int = 32  # for a MIP, the base of a square is halved until it has no more
    packed_values: int = 4096  # of the number that neighbours in a lexicographic order are packed into
    running_items: int = 5  # from which a `min` or `max` goes on from one that lacks only its last item
    extremum_values: int = 256  # up to which `min` and `max` take a clause for each value
    # Counting goes by value literals while no item has more values than `counted_values`, or than so
    # many for each item (`alldifferent`, `nvalue`) or for each value, bin or node that matters.
    counted_values: int = 64
    values_per_item: int = 12
    values_per_wanted: int = 4
    flagged_items: int = 24  # a shorter `nvalue` goes by nodes, so its limits share one set of flags
    ordered_items: int = 30  # of a permutation or a `no_overlap`, up to which each pair may have a literal
    ordered_cycles: int = 50_000  # of three items, in all, that SAT and PB rule out in such permutations
    queued_tasks: int = 5  # with fewer, what a task waits for is too little to bound it
    queued_pairs: int = 10_000  # of tasks, in all, for PB
    indexed_items: int = 3  # from which `argmin` and `argmax` get a variable. Of two, it is one comparison.
    result_values: int = 256  # the user's variable serves as the result of a lookup if it is no wider
    result_holes: int = 256  # past which the result of `ite`, `min` or `max` has its whole range
    shaped_values: int = 16  # of an index, from which a table pays, or that its constants rise or are convex
    sparse_lookup: int = 64  # items for each that an index can pick, from which only those are looked at
    pair_matrix_cells: int = 1 << 24  # up to which a table of two columns is held as a matrix
    table_boxes: int = 200_000  # products of sets of values, up to which a table is minimised as logic
    logic_columns: int = 6  # of two values each, from which that is tried
    arcs_of_shared_letter: int = 2  # in a layer of a diagram, from which values with the same arcs share them
    arcs_per_selector: int = 16  # a diagram with more arcs for each row gives way to selectors, for PB
    elimination_clauses: int = 1_000_000  # up to which a circuit takes vertex elimination, not positions
    elimination_rows: int = 30_000  # the same for PB and MIP
    pairwise_roots: int = 100  # nodes up to which the root of a subcircuit has a clause with each earlier one
    implied_different_nodes: int = 300  # up to which a circuit's walk has disequalities that it implies
    # A resource is checked at every time while its (task, time) cells are within `time_cells`, or within
    # so many for each pair of tasks and `most_time_cells`. Otherwise it is checked at every start.
    time_cells: int = 3000
    time_cells_per_pair_as_clauses: int = 20
    time_cells_per_pair_as_rows: int = 10
    # A MIP solver pays more for each cell, and gains little where a task's length, demand or presence varies.
    time_cells_per_pair_in_mip: int = 2
    varying_cell_weight: int = 4
    most_time_cells: int = 1_000_000
    horizon_per_cell: int = 10  # tasks that lie further apart are not checked at every time
    start_values: int = 2000  # nor are wider starts, whose order literals make each precedence too large
    ordered_tasks: int = 500  # up to which pairs that precedences keep apart are left out
    precedence_nodes: int = 5000  # that are followed from those tasks
    # Where more pairs of tasks can meet than both of these allow, their starts and ends are sorted instead.
    task_pairs: int = 100_000
    pairs_per_task: int = 150  # about twice the comparators that a task adds to the sorting network

    # A solver's own table or automaton may be this many times the size of ours, plus the allowance.
    native_growth: int = 20
    native_allowance: int = 20_000
    native_automaton_cells: int = 4_000_000  # states × symbols, since FlatZinc writes the full matrix

    # Flatten.
    literal_block_values: int = 4096  # on a wider variable, `x == 3` is a row and not one of a block
    distributed_literals: int = 12  # up to which `a ∨ b ∨ (c ∧ d)` is multiplied out, with no new literal
    gated_parity: int = 4  # items of an `xor`, past which a MIP gets one row and not a chain of gates

    # Linearize. `x ≠ y` is a clause for each value if both have at most the values `made`, or have value
    # literals anyway and at most the values `used`.
    different_made_as_clauses: int = 200
    different_made_as_boolean_rows: int = 32
    different_made_as_integer_rows: int = 16
    different_used_as_clauses: int = 1000
    different_used_as_rows: int = 100
    equal_used_as_clauses: int = 32  # the same for `x = y`; past this, comparing bits is far smaller
    equal_used_as_rows: int = 16
    # For a MIP, an equation of three variables becomes a flow if one has at most `step_values`.
    step_values: int = 8
    triple_selectors: int = 50_000  # for the whole model
    links_per_charge: int = 4  # a term is linked to a fixed charge if so many like it would fit its row
    charge_links: int = 100_000  # for the whole model
    shared_sum_values: int = 1000  # the widest sum that gets one counter for all its bounds
    # So many rows that start with so many like terms are added up from each other, if that leaves no more
    # than one in `nested_saving` of their terms, and about twice that share of their clauses.
    nested_rows: int = 8
    nested_terms: int = 4
    nested_saving: int = 4
    pair_uses: int = 3  # short rows, from which two terms that they all have get a variable for their sum
    # In rows, x gets a literal for every value if it has at most `categorical_values`, or at most so
    # many for each value that is tested or for each of its ranges.
    categorical_values: int = 16
    values_per_tested: int = 6
    values_per_range: int = 3
    strided_values: int = 32  # more values that are evenly spaced take one row, and no literal for each hole
    block_terms: int = 10_000  # that x's literals may add to the rows by taking its place; else it gets bits
    short_block: int = 32  # so few literals take its place in any case

    # Order literals or bits, for clauses.
    always_order_values: int = 32
    order_cutoffs: tuple[int, ...] = (8192, 2048, 512, 128, 32)  # the first that fits the budget is taken
    order_budget: int = 1_500_000  # clauses, for the whole model
    partial_sum_clauses: int = 20_000  # a sum whose partial sums each take more will go through adders
    # With no objective, connected variables take bits if order literals take so many times the clauses.
    order_over_bits: int = 2
    clauses_per_compared_bit: int = 4  # the estimate for bits: in a row of two terms,
    clauses_per_added_bit: int = 28  # and in a longer one, where an adder's 14 count double for being weak
    digit_values: int = 128  # from so many [x = v] in use, bits define them in 3 clauses each
    bit_hops: int = 3  # how many equalities `x = y` the need for bits travels along
    values_per_bit_test: int = 8  # order literals for so many values cost about one `x ≥ v` or hole on bits
    shift_uses: int = 2  # `x + c` gets bits of its own if it is compared this often

    # Sums as clauses.
    row_budget: int = 50_000  # clauses for one row
    model_budget: int = 3_000_000  # clauses, shared between the rows of three terms and more
    small_row: int = 2000  # so few clauses are never worth saving by a weaker encoding
    strength_factor: int = 4  # full propagation is worth this many times the clauses
    equality_factor: int = 10  # the same for a long equation, whose tree propagates only bounds
    value_pairs: int = 2_000_000  # that are looked at for one partial sum, before it is given up
    product_literals: int = 40  # from which at-most-one takes the product encoding

    # How much is handled at a time, which bounds the temporary arrays.
    batch_terms: int = 1 << 16
    batch_inputs: int = 1 << 22
    batch_literals: int = 1 << 20
    batch_shapes: int = 1 << 17  # clauses that the patterns of a batch of shapes could take
    batch_stamps: int = 1 << 15  # literals up to which the copies of different patterns are made together
    batch_gates: int = 10_000
