"""Finding the notebooks, and running one through papermill."""

import os
import tempfile
from pathlib import Path

import papermill
from traitlets.config import Config

from ..files import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb"))
SOLUTIONS = sorted((ROOT / "notebooks" / "solutions").glob("solutions_*.ipynb"))
REPORT = ROOT / "notebooks" / "report.ipynb"
SIDE_BY_SIDE = 2


def execute(notebook: Path, into: Path, **parameters: object) -> Path:
    into.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as sockets:
        # A private socket, where there are such: over TCP the kernel warns on every start.
        kernel = {"transport": "ipc", "ip": f"{sockets}/kernel"} if os.name == "posix" else {}
        how = {"cwd": notebook.parent, "progress_bar": False, "config": Config(KernelManager=kernel)}
        how["request_save_on_cell_execute"] = False  # else it writes all pictures anew around each cell
        # A kernel is interrupted as it is shut down, and may log that as an error. A cell's error is raised here.
        quiet = ["--log-level=CRITICAL"]
        papermill.execute_notebook(notebook, into / notebook.name, parameters, extra_arguments=quiet, **how)
    return into / notebook.name
