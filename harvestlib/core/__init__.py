"""A forest, its yields and a problem on them; their python-mip model, and a plain loop that solves it.

Nothing here imports the fast engine in ``solving``. docs/maintaining.md gives the order in which to read it.
"""
