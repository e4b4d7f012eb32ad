"""Modules that have moved since a release can still be imported by their released names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "accounts": "core.accounts",
    "columns": "core.columns",
    "core.blame": "loop.blame",
    "core.mip_model": "loop.mip_model",
    "core.record": "loop.record",
    "core.refuting": "loop.refuting",
    "core.screening": "loop.screening",
    "core.statement": "loop.statement",
    "core.task": "loop.task",
    "crops": "growth.crops",
    "fixed_costs": "core.fixed_costs",
    "forest": "core.forest",
    "harvest": "core.harvest",
    "ledger": "core.ledger",
    "rotations": "growth.rotations",
    "running": "plan.making",
    "statement": "loop.statement",
    "storage": "plan.storage",
    "values": "core.values",
    "yields": "core.yields",
    "solving.bounds.refuting": "loop.refuting",
    "solving.model.export": "outputs.model_files",
    "solving.processes.progress": "outputs.progress",
    "solving.processes.record": "loop.record",
    "solving.screening": "loop.screening",
    "solving.task": "loop.task",
}


class Forwarder:
    """A finder and loader for ``sys.meta_path``. Both names give the very same module."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, within = name.partition(".")
        return ModuleSpec(name, self) if package == "harvestlib" and within in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"harvestlib.{MOVED[module.__name__.partition('.')[2]]}")


def attribute(name: str, package: str = "harvestlib") -> ModuleType:
    """For ``harvestlib.forest`` and the like, after no more than ``import harvestlib``."""
    within = f"{package}.{name}".removeprefix("harvestlib.")
    if within not in MOVED and within != "solving":
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"harvestlib.{within}")


sys.meta_path.append(Forwarder())
