"""Whether a notebook runs with its committed parameters, which alone our remarks on the results are about."""

import json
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


def are_committed(chapter: int | None) -> bool:
    shell = get_ipython()
    committed = json.loads(COMMITTED.read_text(encoding="utf-8")).get(str(chapter))
    if committed is None:
        return False
    given = shell.user_ns if shell else {}
    return all(_plain(given[name]) == value for name, value in committed.items() if name in given)


def _plain(value: object) -> Any:
    return json.loads(json.dumps(value, default=repr, skipkeys=True))
