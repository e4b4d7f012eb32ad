"""From a task to a checked plan and a proven bound. docs/maintaining.md is its guide.

``strategy`` gives the order of work, and ``state`` what a process knows. The folders:

- ``model``: rules in, a python-mip model out. Solver quirks, scaling and tolerances.
- ``bounds``: relaxations and branch and bound, on models that exclude no valid plan. Nothing else gives a bound.
- ``search``: simulated annealing, and solving a part of a plan anew. They give plans only.
- ``regimes``: all that, for yields whose regimes are too many to list.
- ``processes``: workers, the time limit, interrupts and progress.
"""
