"""The global constraints and functions, each with its signature and its decompositions.

Importing this completes `OPERATORS`, so code that lists or masks the globals imports from here.

A rule's docstring has what it writes, its size for n items of d values, and what unit propagation
finds on its clauses. docs/encodings.md defines those levels, and a test holds each rule to its own.
"""

from importlib import import_module

from stages.ir.operators import OPERATORS, mask

# In the order of the reference table. The last four decompose the arithmetic of `ir.operators`.
_TOPICS = ("counting", "equality", "tables", "graphs", "cardinality", "ordering", "scheduling", "packing")
for _topic in (*_TOPICS, "arithmetic", "products", "lookups", "ite_terms"):
    import_module(f"stages.catalogue.{_topic}")

__all__ = ["OPERATORS", "mask"]
