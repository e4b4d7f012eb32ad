"""Whether a notebook runs with its committed parameters, which alone our remarks on the results are about."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from IPython import get_ipython

# A copy, since a reader edits and saves the notebook itself. "derive parameters" writes it.
COMMITTED = Path(__file__).with_name("parameters.json")
WITHOUT_EFFECT = ("output", "stored")


def of_notebook(path: Path) -> dict[str, Any]:
    """The values in its cell of parameters, as JSON holds them."""
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    values: dict[str, Any] = {}
    exec(
        next("".join(cell["source"]) for cell in cells if "parameters" in cell["metadata"].get("tags", ())), {}, values
    )
    return {name: _plain(value) for name, value in values.items() if name not in WITHOUT_EFFECT}


def committed() -> dict[str, dict[str, Any]]:
    """By the chapter's number, or ``"report"``."""
    return json.loads(COMMITTED.read_text(encoding="utf-8"))


def changed(notebook: int | str | None, variables: Mapping[str, Any]) -> set[str]:
    defaults = committed()[str(notebook)]
    return {name for name, value in defaults.items() if name in variables and _plain(variables[name]) != value}


def are_committed(chapter: int | None) -> bool:
    shell = get_ipython()
    return str(chapter) in committed() and not changed(chapter, shell.user_ns if shell else {})


def _plain(value: object) -> Any:
    return json.loads(json.dumps(value, default=repr, skipkeys=True))
