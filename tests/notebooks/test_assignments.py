import nbformat
import pytest
from helpers import ROOT

from harvestbook import assignments

NOTEBOOKS = sorted((ROOT / "notebooks" / "assignments").glob("*.ipynb"))


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_notebook_comes_bare_and_its_starter_hands_in_a_plan_that_breaks_only_the_new_rule(number, tmp_path, capsys):
    cells = [cell for cell in nbformat.read(NOTEBOOKS[number - 1], 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    assert cells[0].metadata.tags == ["parameters"]

    names = {}
    exec(cells[0].source, names)
    names |= {"student": "S 042", "course": "oak", "output": tmp_path}
    for cell in cells[1:]:  # here and not in a kernel, which would take several times as long
        exec(cell.source, names)
    assert "NOT valid" in capsys.readouterr().out
    assert assignments.draw(number, "s042", "oak").problem.check(tmp_path / f"{number}_s042.csv") == []
