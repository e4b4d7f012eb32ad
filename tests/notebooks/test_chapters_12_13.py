import pytest
from running_notebooks import CHAPTERS, LOOSELY, run


@pytest.mark.parametrize(
    ("number", "smaller"), [(12, {"sample_size": 10, "judging_futures": 50, "gap": 0.5}), (13, LOOSELY)]
)
def test_the_last_chapters_run_on_a_readers_files(number, smaller, own_files, tmp_path):
    prose = run(CHAPTERS[number], tmp_path, **own_files, **smaller)
    assert "and trying all" in prose and "Made-up example" not in prose
