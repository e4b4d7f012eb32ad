import errno
import os

import pytest

from harvestbook import files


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
