"""The ``harvestlib`` command."""
