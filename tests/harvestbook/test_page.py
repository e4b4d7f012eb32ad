import nbclient
import nbformat
import pytest

from harvestbook import parameters
from harvestbook.publishing import running

REMARKS = """
from harvestbook.page import Page
page = Page(output, number=4)
page.remark("The band is under 50%.", holds=[flow < 0.5])
page.remark("The band is over 50%.", holds=[flow > 0, flow > 0.5])
"""


def test_a_false_remark_fails_the_build_and_no_remark_is_shown_under_other_parameters(tmp_path):
    first = nbformat.v4.new_code_cell("flow = 0.10\noutput = '.'", metadata={"tags": ["parameters"]})
    metadata = nbformat.read(running.NOTEBOOKS[0], 4).metadata
    nbformat.write(
        nbformat.v4.new_notebook(cells=[first, nbformat.v4.new_code_cell(REMARKS)], metadata=metadata),
        path := tmp_path / "a.ipynb",
    )
    with pytest.raises(AssertionError, match="false remark. Its condition 2 is false: The band is over 50%.$"):
        running.execute(path, tmp_path / "run")
    shown = [output.data["text/markdown"] for output in nbformat.read(tmp_path / "run/a.ipynb", 4).cells[-1].outputs]
    assert shown[0] == "The band is under 50%." and "left out" in shown[1]
    assert nbformat.read(running.execute(path, tmp_path / "run", flow=0.2), 4).cells[-1].outputs == []


def test_the_copy_of_the_committed_parameters_is_current():
    current = {str(int(path.name[:2])): parameters.of_notebook(path) for path in running.NOTEBOOKS}
    current["report"] = parameters.of_notebook(running.REPORT)
    assert parameters.committed() == current, "python -m harvestbook.publishing.derive parameters"


def test_stepping_on_after_the_setup_has_failed_writes_nothing(tmp_path):
    setup = f"from harvestbook.page import Page\nrate = 1 / years\npage = Page({str(tmp_path / 'out')!r})"
    write = "import pandas; page.write(pandas.DataFrame({'years': [years]}), f'with_{years}')"
    cells = ["years = 1", setup, write, "years = 0", setup, write, "years = 2", setup, write]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook, allow_errors=True)
    assert sorted(path.stem for path in tmp_path.rglob("*.csv")) == ["with_1", "with_2"]
    assert "Mend it" in notebook.cells[5].outputs[0].evalue
