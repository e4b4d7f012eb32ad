"""A problem as a task, its python-mip model, the plain loop that solves it, and the checks before and after a solve.

With ``core`` and ``rules`` this solves a small problem, and none of them imports the fast engine in ``solving``.
docs/maintaining.md gives the order in which to read them.
"""
