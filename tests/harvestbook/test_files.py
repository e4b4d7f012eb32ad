import errno
import os
import tomllib

import pytest
from helpers import ROOT

from harvestbook import files
from harvestbook.page import Page


@pytest.fixture
def swap(tmp_path, monkeypatch):
    """Swaps in a folder whose first renames fail with these errors."""

    def run(errors):
        def replace(source, target):
            if os.path.basename(source) == "fresh" and errors:
                raise errors.pop()
            os.replace(source, target)

        monkeypatch.setattr(type(tmp_path), "replace", replace)
        files.swap_in(tmp_path / "fresh", tmp_path / "site", tmp_path / "previous")

    monkeypatch.setattr(files.time, "sleep", lambda _: None)
    for name in ("fresh", "site", "previous"):
        files.write(tmp_path / name / "page", name)
    return run


@pytest.mark.parametrize("errors", [[PermissionError()] * 3, [OSError(errno.EXDEV, "on another disk")]])
def test_a_folder_that_is_held_or_on_another_disk_is_swapped_in(swap, tmp_path, errors):
    swap(list(errors))
    assert {path.parent.name: path.read_text() for path in tmp_path.glob("*/page")} == {
        "site": "fresh",
        "previous": "site",
    }


def test_a_folder_that_is_never_let_go_leaves_the_old_one_in_place(swap, tmp_path):
    with pytest.raises(PermissionError):
        swap([PermissionError()] * 100)
    assert (tmp_path / "site" / "page").read_text() == "site"


def test_the_default_output_moves_beside_the_notebook_only_if_it_cannot_be_written(tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    (tmp_path / "build").touch()  # in the way, for root too
    assert Page("../build/notebook").output == home / "build" / "notebook"
    assert Page("../build/mine").output == tmp_path / "build" / "mine"
    (tmp_path / "build").unlink()
    assert Page("../build/notebook").output == tmp_path / "build" / "notebook"


def test_a_wheel_puts_the_committed_results_where_they_are_looked_for():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert "results" in wheel["only-include"]
    assert ROOT / "notebooks" / wheel["sources"]["results"] == files._IN_A_WHEEL / "results"
