"""Rewrites the derived data. Give it ``yields``, ``ensemble``, ``map``, ``example`` or ``parameters``."""

import argparse
import io
import json

import harvestlib as hl

from .. import ensemble, examples, files, growth, parameters
from . import fitting
from .running import NOTEBOOKS, REPORT
from .schematic import schematic_map

BITURUNA = hl.datasets.BITURUNA
EXAMPLE = BITURUNA.parent / "example"
YIELD_FILES = {"smooth": "yields.csv", "assortments": "yields_assortments.csv"}
COLUMNS = ["stand", "year", "volume_m3", "npv"]


def _bituruna() -> hl.Forest:
    return hl.read_forest(BITURUNA / "stands.csv", BITURUNA / "adjacency.csv")


def write_yields() -> None:
    for name, file in YIELD_FILES.items():
        table = growth.stand_in_yields(_bituruna(), growth.ASSUMPTIONS[name]).table()
        files.write_table(BITURUNA / file, table[COLUMNS].astype({"npv": int}))


def write_ensemble() -> None:
    files.write_table(ensemble.PARAMETERS, fitting.ensemble())


def write_map() -> None:
    layer = schematic_map(_bituruna()).to_geo_dict(drop_id=True)
    layer["description"] = "Schematic. Metres on a plane, with no place on Earth. The real polygons are unpublished."
    files.write(BITURUNA / "schematic_map.geojson", json.dumps(layer, separators=(",", ":")) + "\n")


def write_example() -> None:
    layer = io.BytesIO()
    examples.small_layer().to_crs(4326).to_file(layer, driver="GeoJSON", layer="stands", RFC7946="YES")
    files.write(EXAMPLE / "stands.geojson", layer.getvalue())
    files.write_table(EXAMPLE / "curves.csv", examples.small_curves())
    files.write_table(EXAMPLE / "yields.csv", examples.small_yields().table()[COLUMNS].round(1))


def write_parameters() -> None:
    committed = {str(int(path.name[:2])): parameters.of_notebook(path) for path in NOTEBOOKS}
    committed["report"] = parameters.of_notebook(REPORT)
    files.write(parameters.COMMITTED, json.dumps(committed, indent=1) + "\n")


def main() -> None:
    writers = {"yields": write_yields, "ensemble": write_ensemble, "map": write_map, "example": write_example}
    writers["parameters"] = write_parameters
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=writers)
    writers[parser.parse_args().what]()


if __name__ == "__main__":
    main()
