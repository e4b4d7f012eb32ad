"""Running a notebook as the tests of every chapter do."""

import contextlib
import re
import warnings

import matplotlib
import nbformat
from matplotlib import pyplot

from harvestbook.publishing import markdown, running
from harvestlib.solving.processes.supervisor import HUNG

CHAPTERS = {int(path.stem[:2]): path for path in running.NOTEBOOKS}
SOLUTIONS = running.SOLUTIONS
# These tests read the page. A narrow flow band on 40 stands is slow to solve, and has tests of its own.
LOOSELY = {"gap": 0.2, "flow": 0.3}
# Where blocks or pairs weigh heavily, even that gap takes all the time allowed.
ANY_PLAN = LOOSELY | {"gap": 1}


FEW_SCENARIOS = {
    4: {"scenarios": [3, 7, "mine"], "limits": [45]},
    5: {"scenarios": [2, 3, "mine"], "limits": [20], "window_least": 10, "window_tops": [80]},
    6: {"scenarios": [10, "mine"], "floors": [0.99]},
    7: {"scenarios": [8, "mine"], "reserves": [20]},
    10: {"costs": [500], "featured_cost": 2000, "max_opening": False},
}


def without_overruns(stderr):
    """Takes out that one warning, with the line of code that Python prints under it."""
    return re.sub(rf"^.*HarvestWarning: (.*: )?{re.escape(HUNG)}\n(  .*\n)?", "", stderr, flags=re.MULTILINE)


def run_here(path, **parameters):
    """Runs the cells in this process, which spares a kernel and its imports. Gives the cells of code."""
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    names = {"__name__": "__main__"}
    with contextlib.chdir(path.parent), matplotlib.rc_context({"backend": "agg"}), warnings.catch_warnings():
        for cell in cells:
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", ()):
                names |= parameters
        pyplot.close("all")
    return cells


def run(path, folder, **parameters):
    """Gives the chapter's page without its code."""
    executed = running.execute(path, folder / "executed", output=str(folder), **parameters)
    outputs = [output for cell in nbformat.read(executed, 4).cells for output in cell.get("outputs", ())]
    warned = "".join(output.text for output in outputs if output.get("name") == "stderr")
    if "time_limit" in parameters:  # on a busy machine a solver may overrun it, and is rightly reported
        warned = without_overruns(warned)
    assert warned.strip() == ""

    markdown.write_chapters([executed], folder)
    text = (folder / "chapters" / f"{path.stem}.md").read_text(encoding="utf-8")
    pictures = re.findall(r"!\[(.*?)\]\((.*?)\)", text)
    assert 0 < len(pictures) == sum("image/png" in output.get("data", ()) for output in outputs)
    assert all(len(alt.split()) > 8 and (folder / "chapters" / picture).exists() for alt, picture in pictures)
    prose = re.sub(r"```python.*?```", "", text, flags=re.DOTALL)
    assert not re.search(r"<\w*Figure|Styler|IPython|\bnan\b", prose)
    return prose
