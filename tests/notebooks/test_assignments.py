import pytest
from helpers import ROOT
from running_notebooks import run_here

from harvestbook import assignments

NOTEBOOKS = sorted((ROOT / "notebooks" / "assignments").glob("*.ipynb"))


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_notebook_comes_bare_and_its_starter_hands_in_a_plan_that_breaks_only_the_new_rule(number, tmp_path, capsys):
    cells = run_here(NOTEBOOKS[number - 1], student="S 042", course="oak", output=tmp_path)
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    assert cells[0].metadata.tags == ["parameters"]
    assert "NOT valid" in capsys.readouterr().out
    assert assignments.draw(number, "s042", "oak").problem.check(tmp_path / f"{number}_s042.csv") == []
