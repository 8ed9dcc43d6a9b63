"""Solving a model: write its file, run a solver on that file, decode and check.

search                    the entry: picks a way to the optimum, or to all solutions
route                     one format and one solver, asked once or many times
written, job              a model's file on disk, and what a solver is asked about it
bundled, with_*           solvers that are Python libraries, each behind `answers(job)`
external                  solvers that are programs
racing/                   several solvers at once, which is the default
"""

from convert.solution import OutOfTime
from convert.solving.search import Search, all_solutions, solve

__all__ = ["OutOfTime", "Search", "all_solutions", "solve"]
