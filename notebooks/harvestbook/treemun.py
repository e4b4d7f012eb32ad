"""The Chilean stands and growth equations of Treemün. They are fetched when first needed, and we keep no copy."""

import hashlib
import io
import re
import subprocess
import sys
import tarfile
import tempfile
import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd

from . import files

PACKAGE, VERSION = "treemun-sim", "2.0.0.post1"
STEM = f"treemun_sim-{VERSION}"
SHA256 = "e5ab56292327810eb21da7bfaee1da94b4a4b4b3af9400a0c4535120d3d0a5c4"
CREDIT = "Stands and growth from Treemün (Ulloa-Fierro and others 2026, MIT licence), with example ages and prices"
STRATUM = ["species", "zone", "site_index", "management_regime", "growth_curve", "initial_density_trees_ha"]
# The illustrative costs of its README, in US$. A dry tonne costs its transport and its felling.
PRICES = {"pine": 44.07, "eucalypt": 43.66}
COSTS = {"pine": 15.76 + 12.61, "eucalypt": 10.59 + 8.47}
LEAST_AGES = {"pine": 14, "eucalypt": 8}  # ours
OLDEST = {"pine": 30, "eucalypt": 18}  # where the tables end that the equations were fitted to


class Unavailable(Exception):
    """Its message tells the reader what to do."""


def folder_for(output: Path) -> Path:
    """All runs in a checkout share one download."""
    is_checkout = (files.ROOT / "notebooks" / "harvestbook").is_dir()
    return (files.ROOT / "build" if is_checkout else output) / "downloads"


def fetch(folder: str | Path) -> bytes:
    """The source distribution, from the ``folder`` if it is there. Its hash is checked each time."""
    path = Path(folder, f"{STEM}.tar.gz").resolve()
    if not path.is_file():
        files.write(path, _download(path))
    archive = path.read_bytes()
    if hashlib.sha256(archive).hexdigest() != SHA256:
        raise Unavailable(f"`{path}` is damaged, or is another file: its SHA-256 is not {SHA256}. Delete it.")
    return archive


def _download(path: Path) -> bytes:
    """pip has a source distribution's build backend read it. Given the hash, pip refuses any other file before that.

    This file has no setup.py, and its backend is setuptools. So none of its own code is run.
    """
    with tempfile.TemporaryDirectory() as scratch:
        wanted = Path(scratch, "wanted.txt")
        wanted.write_text(f"{PACKAGE}=={VERSION} --hash=sha256:{SHA256}\n")
        command = [sys.executable, "-m", "pip", "download", "--no-deps", "--no-binary", PACKAGE, "--require-hashes"]
        command += ["--requirement", str(wanted), "--dest", scratch, "--no-input", "--retries", "1", "--timeout", "15"]
        try:
            subprocess.run(command, capture_output=True, check=True, timeout=180)
            return Path(scratch, path.name).read_bytes()
        except subprocess.CalledProcessError as error:
            plain = re.sub(r"\x1b\[[\d;]*m", "", error.stderr.decode(errors="replace"))  # Jupyter forces colours
            said = plain.strip().splitlines()
            why = next((line for line in said if line.startswith("ERROR")), said[-1] if said else "pip failed")
        except (subprocess.TimeoutExpired, OSError):
            why = "pip gave no file"
    raise Unavailable(
        f"The download failed (`{why}`). Connect to the network. Or, on another computer, download `{path.name}` "
        f"from the files of the package `{PACKAGE}` on the Python Package Index, and copy it into `{path.parent}`."
    )


def read(archive: bytes) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """The layer, and the curves of dry tonnes a hectare. A pine has the curve that follows its thinning."""
    with tarfile.open(fileobj=io.BytesIO(archive)) as packed:

        def member(name: str) -> io.BytesIO:
            return io.BytesIO(packed.extractfile(f"{STEM}/{name}").read())  # type: ignore[union-attr]

        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # that a file in memory has no ending
            shapes = gpd.read_file(member("examples/treemun_landscape.gpkg"))
        stands = pd.read_csv(member("examples/forest_stands.csv"))
        equations = pd.read_csv(member("treemun_sim/data/lookup_table.csv"))
    stands = shapes[["stand_id", "geometry"]].merge(stands, validate="1:1").merge(equations, on=STRATUM, validate="m:1")
    species = stands["species"].map({"Pinus radiata": "pine", "Eucalyptus globulus": "eucalypt"})
    columns = {
        "stand": stands["stand_id"],
        "species": species,
        "age": stands["initial_age"],
        "curve": stands["next_equation_id"].fillna(stands["equation_id"]).astype(int),
        "cost_per_t": species.map(COSTS),
        "least_age": species.map(LEAST_AGES),
    }
    layer = gpd.GeoDataFrame(columns, geometry=stands.geometry)
    used = layer[["curve", "species"]].drop_duplicates()
    used = used.join(equations.set_index("equation_id")[["alpha", "beta", "gamma"]], on="curve")
    rows = [
        (each.curve, each.species, age, round(each.alpha * age**each.beta + each.gamma, 2))
        for each in used.itertuples()
        for age in range(LEAST_AGES[each.species], OLDEST[each.species] + 1)
    ]
    return layer, pd.DataFrame(rows, columns=["curve", "product", "age", "volume_t_ha"])


def keep_years_only(store: Path, prefix: str) -> None:
    """A saved schedule lists each stand's area and volume. Those are Treemün's, and a plan loads without them."""
    for path in store.glob(f"{prefix}*/schedule.csv"):
        files.write_table(path, pd.read_csv(path, usecols=["stand", "year"]))
