"""Stands that grow on curves: what a cut earns, and the regimes of several rotations."""
