import pickle
import subprocess
import sys
from importlib import import_module

import pytest

from harvestlib import moved
from harvestlib.loop.task import Settings


@pytest.mark.parametrize("name", moved.MOVED)
def test_a_released_module_can_still_be_imported(name):
    assert import_module(f"harvestlib.{name}") is import_module(f"harvestlib.{moved.MOVED[name]}")


def test_a_pickle_that_names_a_released_module_loads():
    assert pickle.loads(b"charvestlib.core.task\nSettings\n.") is Settings


def test_a_released_module_is_still_an_attribute_of_its_package():
    code = "import harvestlib as hl; assert hl.core.task is hl.loop.task and hl.forest is hl.core.forest"
    subprocess.run([sys.executable, "-c", code + "; assert not hasattr(hl.core, 'solving')"], check=True)
