import os

import pytest

from harvestbook import files as notebook_files
from harvestlib.outputs import files


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "a.json").write_text("old")
    with pytest.raises(ValueError):
        files.write_json(tmp_path / "a.json", float("nan"))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.json", "old")]


def test_outputs_have_ordinary_permissions(plan, tmp_path):
    (tmp_path / "usual").write_text("")
    (tmp_path / "folder").mkdir()
    modes = {path.stat().st_mode for path in plan.export(tmp_path / "out").iterdir()}
    assert modes == {(tmp_path / "usual").stat().st_mode}
    with files.scratch_folder(tmp_path) as scratch:  # on Windows, files keep what they inherit from it
        assert scratch.stat().st_mode == (tmp_path / "folder").stat().st_mode


@pytest.mark.parametrize(
    "write",
    [
        lambda _, path: files.write_text(path, "new"),
        lambda _, path: notebook_files.write(path, "new"),
        lambda plan, path: plan.save(path.parent),
    ],
)
def test_a_rename_that_a_virus_scanner_holds_up_is_tried_again(write, plan, tmp_path, monkeypatch):
    move, refused = os.replace, set()

    def held_at_first(source, target):
        if target not in refused:
            refused.add(target)
            raise PermissionError(13, "The file is being used by another process")
        move(source, target)

    monkeypatch.setattr(os, "replace", held_at_first)
    write(plan, tmp_path / "summary.json")
    assert tmp_path / "summary.json" in refused and (tmp_path / "summary.json").is_file()
