"""The flags of the ``harvestlib`` command."""

import argparse
import re
from importlib import metadata
from typing import Any

from .. import limits
from ..inputs import conditions, units
from ..loop.task import SOLVERS
from ..rules.flow import REFERENCES


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(
        prog="harvestlib",
        description="Spatial forest harvest scheduling.",
        epilog="Exit codes: 0 a plan, 1 check found violations, 2 bad input, 3 no plan.",
        allow_abbrev=False,
    )
    main.add_argument("--version", action="version", version=metadata.version("harvestlib"))
    commands = main.add_subparsers(dest="command", required=True)
    again = "To repeat a run: harvestlib solve @plan/command.txt --out again. A later flag overrides the file's."
    solve = commands.add_parser("solve", help="find a plan", epilog=again, allow_abbrev=False)
    check = commands.add_parser("check", help="check a schedule against rules", allow_abbrev=False)
    inspect = commands.add_parser("inspect", help="show what was read as what, and solve nothing", allow_abbrev=False)
    adjacency = commands.add_parser(
        "adjacency", help="print a layer's neighbours as stand_a,stand_b", allow_abbrev=False
    )
    split = commands.add_parser("split", help="divide a layer's stands that are too large", allow_abbrev=False)

    for command in (adjacency, split):
        command.add_argument("stands", metavar="LAYER", help="a GIS layer, such as a Shapefile or GeoPackage")
    split.add_argument("--most", required=True, type=float, metavar="HA", help="no stand of the new layer is larger")
    split.add_argument("--out", required=True, metavar="FILE", help="the new layer, as .gpkg or .geojson")
    split.add_argument("--share", action="append", default=[], metavar="COLUMN", help="a total, to share out by area")
    solve.add_argument("--out", required=True, metavar="DIR", help="folder for the plan")
    check.add_argument("--schedule", required=True, metavar="FILE", help="table of stand, year")
    for command in (solve, check, inspect):
        command.add_argument("stands", metavar="STANDS", help="table of stand, area_ha; or a GIS layer")
        command.add_argument("--adjacency", metavar="FILE", help="table of stand_a, stand_b; a layer needs none")
        command.add_argument("--adjacency-id", metavar="COLUMN", help="the stands' column by which that table goes")
    for command in (solve, check, inspect, adjacency, split):
        _add_forest(command)
    for command in (solve, check, inspect):
        _add_yields(command, required=command is not inspect)
        _add_rules(command)

    add = solve.add_argument_group("solving").add_argument
    add("--time-limit", type=float, default=60, metavar="SECONDS", help="default 60")
    add("--gap", type=float, default=0.001, metavar="SHARE", help="stop within this proven gap (default 0.001)")
    add("--solver", choices=SOLVERS, default="highs", help="default highs")
    add("--seed", type=int, default=0, metavar="N", help="default 0")
    add("--cores", type=int, metavar="N", help="default 2, if the machine has them")
    add("--published", action="store_true", help="hand the dissertation's rows, all up front, to the solver alone")
    add("--model", metavar="FILE", help="also write the model, as .mps or .lp")
    add("--quiet", action="store_true", help="show no progress")
    return main


def _add_forest(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the forest").add_argument
    add("--id", metavar="COLUMN", help="the stand ids (common names are recognised); or FARM,STAND; or row")
    add("--area", metavar="COLUMN", help="hectares; for a layer, in place of its geometry's")
    add("--area-unit", choices=list(units.HECTARES), help="of that column (default: what its header says, or ha)")
    add("--join", action="append", metavar="FILE", help="table with more columns for the stands, matched by id")
    add("--dissolve", action="store_true", help="rows with one id are the parts of one stand")
    add("--encoding", metavar="NAME", help="of the layers and tables that are not Unicode, such as cp1250")
    add("--corners", action="store_true", help="stands that meet at a point are neighbours")
    add("--within", type=float, metavar="METRES", help="stands this close are neighbours")
    add("--join-isolated", action="store_true", help="join a stand with no neighbour to its nearest")
    add("--layer", metavar="NAME", help="which layer, if the file has several")
    add("--crs", metavar="CODE", help="the coordinate system, if the layer has none or a wrong one")


def _add_yields(command: argparse.ArgumentParser, required: bool) -> None:
    source = command.add_mutually_exclusive_group(required=required)
    source.add_argument("--yields", metavar="FILE", help="table of stand, year, volume_m3, npv")
    source.add_argument("--curves", metavar="FILE", help="table of curve, age, volume_m3_ha")
    add = command.add_argument_group("ages and volumes, for either").add_argument
    add("--age", metavar="COLUMN", help="the stands' ages, or their planting dates")
    add("--age-unit", choices=list(units.AGES_IN_A_YEAR), help="(default: what the header says, or years)")
    add("--base-year", type=int, metavar="YEAR", help="calendar year of period 1: for labels, and planting dates")
    add("--age-year", type=_year_or_column, metavar="YEAR|COLUMN", help="when the ages were taken; needs --base-year")
    add("--period", type=float, metavar="YEARS", help="length of a period (default 1)")
    add("--volume", metavar="COLUMN", help="the volumes in the yields or curves")
    add("--npv-per", choices=("row", "regime"), help="regime: each row of one in --yields repeats its whole NPV")
    add = command.add_argument_group("yields from --curves").add_argument
    add("--horizon", type=int, metavar="N", help="number of periods (required)")
    add("--price", type=_price, action="append", metavar="[PRODUCT=]X", help="per m3, unless the curves have prices")
    add("--ending-price", type=float, metavar="X", help="per m3 that stands at the end (default 0)")
    add("--land-value", action="store_true", default=None, help="or value the end by endless rotations (Faustmann)")
    add("--cost", type=_number_or_column, metavar="X|COLUMN", help="per m3 cut")
    add("--cost-per-ha", type=_number_or_column, metavar="X|COLUMN", help="per hectare cut, such as replanting")
    add("--discount-rate", type=float, metavar="SHARE", help="a year (default 0.08); with --yields, for fixed costs")
    add("--min-age", type=_number_or_column, metavar="YEARS|COLUMN", help="least harvest age")
    add("--max-age", type=float, metavar="YEARS", help="greatest harvest age")
    add("--rotations", type=int, metavar="N", help="most cuts of one stand (default 1)")
    add("--curve", metavar="COLUMN", help="the stands' curves (default: every column that the two tables share)")
    add("--curve-age", metavar="COLUMN", help="the curves' ages (default: a known name, or that of --age)")
    add("--curve-per", choices=("ha", "acre"), help="the area of a curve whose header does not say (default ha)")
    add("--class-width", type=float, metavar="YEARS", help="of an age class, if the curves count classes and not years")
    add("--nearest-curve", action="store_true", default=None, help="a site index with no curve takes the nearest")
    add("--regrow", metavar="COLUMN", help="the curve that a stand follows after a cut")
    add("--net-area", metavar="COLUMN", help="the hectares that yield")
    add("--only", type=_condition, action="append", metavar="COLUMN=VALUE", help="which may be cut; or != < <= > >=")
    add = command.add_argument_group("fixed costs, for either", "With --yields, name --discount-rate.").add_argument
    add("--block-cost", type=float, metavar="X", help="paid for each block, in every year")
    add("--shared-costs", action="append", metavar="FILE", help="table of item, cost, stand: paid in each year of use")


def _add_rules(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("rules", "With --period, each year here is a period.").add_argument
    add("--cut-all", action="store_true", help="each stand that has an option is cut")
    add("--flow", type=float, metavar="SHARE", help="each year's volume is within this share of year 1's")
    add("--flow-from", choices=REFERENCES, help="or of the year before, or of the mean (default first)")
    add("--non-declining", action="store_true", help="the volume never falls from one year to the next")
    add("--flow-of", metavar="ACCOUNT", help="the account of --flow and --non-declining (default volume_m3)")
    how = {"type": bound, "action": "append", "default": [], "metavar": "ACCOUNT=X[@YEARS][:COLUMN[=VALUE]]"}
    for flag in ("--at-least", "--at-most"):
        add(flag, **how, help="in each year; over all stands, each zone of a column, or one zone")  # type: ignore[arg-type]
    how |= {"type": _total, "metavar": "ACCOUNT=X[@YEARS]"}
    for flag in ("--total-at-least", "--total-at-most"):
        add(flag, **how, help="its sum over those years (default: all)")  # type: ignore[arg-type]
    add("--min-volume", type=float, metavar="M3", help="least volume in each year")
    add("--max-volume", type=float, metavar="M3", help="most volume in each year")
    add("--no-adjacent", action="store_true", help="no two neighbours are open together (URM)")
    add("--max-opening", type=float, metavar="HA", help="no connected opening is larger (ARM)")
    add("--green-up", type=int, metavar="N", help="years that a cut stays open, for those two (default 1)")
    add("--last-cut", metavar="COLUMN", help="year of each stand's last cut before the plan: 0, -1, ...")
    add("--last-cut-from-ages", action="store_true", help="take that from the ages")
    add("--min-block", type=float, metavar="HA", help="no block is smaller")
    add("--connected", action="store_true", help="at most one block a year")
    add("--max-blocks", type=int, metavar="N", help="at most so many blocks a year")
    add("--rule-years", type=_years, metavar="1-5", help="years in which the spatial rules hold (default: all)")
    add("--reserve", type=float, metavar="HA", help="a connected area of this size is never cut")
    add("--mature-area", type=float, metavar="HA", help="so much lies in mature patches, in each rule year")
    add("--mature-age", type=float, metavar="YEARS", help="the age of their stands")
    add("--mature-patch", type=float, metavar="HA", help="the least area of one")
    add("--ending-age", type=float, metavar="YEARS", help="least mean age at the end")
    add("--ending-stock", type=float, metavar="SHARE", help="least standing volume at the end, against the start's")
    add("--min-npv", type=float, metavar="X", help="least NPV")
    add("--lock", type=_lock, action="append", default=[], metavar="STAND=YEAR", help="cut it then; or STAND=never")
    add("--locks", action="append", default=[], metavar="FILE", help="table of stand, year; an empty year means never")
    add = command.add_argument_group("objective, in place of NPV").add_mutually_exclusive_group().add_argument
    add("--maximise", metavar="ACCOUNT", help="maximise its sum over all years, such as volume_m3")
    add("--most-neighbours", action="store_true", help="maximise the neighbours cut in the same year")
    add("--target-volume", type=float, metavar="M3", help="minimise the squared misses of this yearly volume")


def _years(text: str) -> list[int]:
    years: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d+)(?:\s*[-–]\s*(\d+))?", part.strip())
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= limits.HORIZON:
            raise argparse.ArgumentTypeError(f"{text!r} is not years of the plan, such as 1-5 or 1,3,7-9")
        years += range(int(match[1]), int(match[2] or match[1]) + 1)
    return years


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} needs the form NAME=VALUE")
    return name.strip(), value.strip()


def _condition(text: str) -> str:
    if not re.match(f".+?({conditions.SIGN})", text):
        raise argparse.ArgumentTypeError(f"{text!r} needs the form NAME=VALUE, or one with !=, <, <=, > or >=")
    return text


def _year_or_column(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _price(text: str) -> tuple[str, float]:
    product, _, price = text.rpartition("=")
    if isinstance(value := _number_or_column(price), str):
        raise argparse.ArgumentTypeError(f"{text!r} is not a price, such as 60 or pulp=25")
    return product.strip(), value


def bound(text: str) -> tuple[str, float, dict[str, Any]]:
    match = re.fullmatch(r"([^=]+)=([^@:]+)(?:@([^:]+))?(?::([^=]+)(?:=(.+))?)?", text)
    if not match or isinstance(amount := _number_or_column(match[2]), str):
        raise argparse.ArgumentTypeError(
            f"{text!r} needs a form such as area_ha=50, stock_m3=9e4@16 or npv=0@1-5:farm=A"
        )
    zone = (match[4], match[5]) if match[5] else match[4]
    return match[1].strip(), amount, {"years": match[3] and _years(match[3]), "zone": zone}


def _total(text: str) -> tuple[str, float, list[int] | None]:
    account, amount, where = bound(text)
    if where["zone"]:
        raise argparse.ArgumentTypeError(f"{text!r} names a zone, and a total is over all stands")
    return account, amount, where["years"]


def _lock(text: str) -> tuple[str, int | None]:
    stand, year = _assignment(text)
    if year != "never" and not year.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} needs a year of the plan, or never")
    return stand, None if year == "never" else int(year)
