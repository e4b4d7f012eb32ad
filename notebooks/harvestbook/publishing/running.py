"""Finding the notebooks, and running one through papermill."""

import os
import tempfile
from pathlib import Path

import papermill
from traitlets.config import Config

from ..files import ROOT
from ..page import FALSE

NOTEBOOKS = sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb"))
SOLUTIONS = sorted((ROOT / "notebooks" / "solutions").glob("solutions_*.ipynb"))
REPORT = ROOT / "notebooks" / "report.ipynb"
SIDE_BY_SIDE = 2


def execute(notebook: Path, into: Path, **parameters: object) -> Path:
    """A false remark is an error here, so it fails ``make reproduce``, ``make book`` and the tests."""
    into.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as sockets:
        # A private socket, where there are such: over TCP the kernel warns on every start.
        kernel = {"transport": "ipc", "ip": f"{sockets}/kernel"} if os.name == "posix" else {}
        how = {"cwd": notebook.parent, "progress_bar": False, "config": Config(KernelManager=kernel)}
        how["request_save_on_cell_execute"] = False  # else it writes all pictures anew around each cell
        # A kernel is interrupted as it is shut down, and may log that as an error. A cell's error is raised here.
        quiet = ["--log-level=CRITICAL"]
        run = papermill.execute_notebook(notebook, into / notebook.name, parameters, extra_arguments=quiet, **how)
    marks = [output.get("metadata", {}) for cell in run.cells for output in cell.get("outputs", ())]
    if false := [mark[FALSE] for mark in marks if FALSE in mark]:
        raise AssertionError(f"{notebook.name} has a false remark. Its " + "; its ".join(false))
    return into / notebook.name
