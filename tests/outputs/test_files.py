import pytest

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
