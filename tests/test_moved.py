from importlib import import_module

import pytest

from harvestlib import moved


@pytest.mark.parametrize("name", moved.MOVED)
def test_a_released_module_can_still_be_imported(name):
    assert import_module(f"harvestlib.{name}") is import_module(f"harvestlib.{moved.MOVED[name]}")
