"""Runs each class from the command line, by our method and by its rivals, one run at a time."""

import argparse
import contextlib
import json
import os
import platform
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import harvestlib as hl
from harvestlib.loop.task import Settings, Task
from harvestlib.outputs.files import write_json
from harvestlib.plan.storage import versions
from harvestlib.solving.model.formulation import Formulation

from . import forests, report

WORK = Path("build/benchmark")
PUBLIC = Path(os.environ.get("PUBLIC_FORESTS", "../shared/forests"))
ROADS = WORK / "roads.csv"
RESULTS = Path(__file__).with_name("results.json")


class Case(NamedTuple):
    """``cap`` is the rival's time as a multiple of ours in the same seed; it gets ``least`` seconds in any case."""

    forest: str
    rules: str
    gap: float
    seconds: float = 60
    cap: float = 2
    least: float = 10


EARLY, TEN = "--cut-all --rule-years 1-5", "--cut-all --flow 0.1 --rule-years 1-10"
# The dissertation's kinds of problem, against its own formulations.
CLASSES = {
    "flow": Case("bituruna", "--cut-all --flow 0.1", 0.001, 5),
    "URM": Case("bituruna", f"{TEN} --no-adjacent", 0.002, 10),
    "ARM 50": Case("bituruna", f"{TEN} --max-opening 50", 0.002, 10),
    "ARM 70": Case("bituruna", f"{TEN} --max-opening 70", 0.002, 10),
    "block 30": Case("bituruna", f"{EARLY} --flow 0.1 --min-block 30", 0.005, 30),
    "block 60": Case("bituruna", f"{EARLY} --flow 0.1 --min-block 60", 0.005),
    "cluster": Case("bituruna", "--cut-all --flow 0.15 --min-npv 74385000 --most-neighbours", 0.025, 120, cap=1),
    "connected": Case("bituruna", f"{EARLY} --flow 0.15 --connected", 0.01, 120),
    "ARM 50, 2,360": Case("chained", f"{TEN} --max-opening 50", 0.005, 120),
    "block 30, 2,360": Case("chained", f"{EARLY} --flow 0.1 --min-block 30", 0.01, 240),
    "ARM 50, 2,500": Case("2500", "--cut-all --flow 0.1 --max-opening 50", 0.01, 150),
    "ARM 50, 10,000": Case("10000", "--cut-all --flow 0.1 --max-opening 50", 0.005, 20, cap=1),
}
GREEN = "--flow 0.1 --green-up 2 --max-opening"
# A planner's problems, whose rules hold in all years.
PLANNERS = {
    "Bituruna, ARM 50, green-up 2": Case("bituruna", f"{GREEN} 50", 0.01),
    "Bituruna, ARM 50, green-up 3": Case("bituruna", "--cut-all --flow 0.1 --max-opening 50 --green-up 3", 0.003),
    "Bituruna, 30-60 ha": Case("bituruna", "--flow 0.1 --min-block 30 --max-opening 60", 0.01),
    "Bituruna, 30-60 ha, cut-all": Case("bituruna", "--cut-all --flow 0.1 --min-block 30 --max-opening 60", 0, 30),
    "Bituruna, 20-80 ha": Case("bituruna", f"{GREEN} 80 --min-block 20", 0.007),
    "Bituruna, connected": Case("bituruna", "--flow 0.15 --connected", 0.05, 120),
    "TSA 24, 10-40 ha": Case("tsa24", f"--horizon 8 {GREEN} 40 --min-block 10", 0.01),
    "Ferradura, ARM 200": Case("ferradura", f"{GREEN} 200", 0.015),
    "Chile, ARM 100": Case("chile", "--flow 0.15 --green-up 2 --max-opening 100", 0.005, 30),
    "Woodlot, ARM 20": Case("woodlot", f"{GREEN} 20", 0.01),
    "Woodlot, 10-40 ha": Case("woodlot", f"{GREEN} 40 --min-block 10", 0.01),
    "Fragments, ARM 40": Case("fragments", f"{GREEN} 40", 0.0075),
    "Fragments, 5-40 ha": Case("fragments", f"{GREEN} 40 --min-block 5", 0.02),
    "District, ARM 60": Case("district", f"{GREEN} 60", 0.01),
}
TSA = "--horizon 12 --rotations 2 --flow 0.15 --flow-from previous --max-opening 40 --green-up 2 --last-cut-from-ages"
RACES = [name for name in PLANNERS if "ARM" in name]
# And a forester's, which also say what must be left standing.
PLANNERS |= {
    "Chile, thinning and ending stock": Case(
        "treemun", "--max-volume 30000 --max-opening 100 --green-up 2 --at-least stock_t=80000@30", 0.01
    ),
    "TSA 24, ending stock": Case("tsa24", f"{TSA} --ending-stock 0.8", 0.01),
    "TSA 24, mature patches": Case(
        "tsa24", f"{TSA} --ending-stock 0.8 --mature-age 100 --mature-patch 20 --mature-area 300", 0.03
    ),
    "75 stands, volume target": Case("classroom", "--no-adjacent --target-volume 98000", 0.001),
}
PRICED = "--flow 0.1 --discount-rate 0.1"
# Moves of machines, and roads.
PLANNERS |= {
    "20,000 a block": Case("bituruna", f"{PRICED} --block-cost 20000", 0.003),
    "50,000 a block": Case("bituruna", f"{PRICED} --block-cost 50000", 0.005),
    "50,000 a block, ARM 60": Case("bituruna", f"{PRICED} --block-cost 50000 --max-opening 60", 0.015),
    "150,000 a block": Case("study", "--cut-all --flow 0.15 --discount-rate 0.1 --block-cost 150000", 0.015),
    "Roads": Case("bituruna", f"{PRICED} --shared-costs {ROADS.as_posix()}", 0.003),
    "Three blocks a year": Case("bituruna", "--flow 0.1 --max-blocks 3", 0.02),
    # 8% of the mean option's worth
    "Fragments, ARM 40, priced": Case(
        "fragments", f"{GREEN} 40 --period 10 --discount-rate 0.04 --block-cost 47", 0.02
    ),
}
EUCALYPTUS = "--price 40 --cost-per-ha 1500 --flow 0.1"
SHORT = f"{EUCALYPTUS} --min-age 5 --max-opening 60"
# Many rotations, whose regimes are generated.
PLANNERS |= {
    "Eucalyptus, 30 years": Case("eucalyptus", f"{SHORT} --horizon 30 --rotations 5", 0.0075),
    "Eucalyptus, 60 years": Case("eucalyptus", f"{SHORT} --horizon 60 --rotations 12", 0.01),
    "Eucalyptus, 30 years, 2,360": Case("eucalyptus-2360", f"{SHORT} --horizon 30 --rotations 5", 0.0075, 120),
    "Eucalyptus, 28 years, 300": Case(
        "eucalyptus-300", f"{EUCALYPTUS} --flow-from mean --min-age 6 --horizon 28 --rotations 4", 0.01
    ),
    "TSA 24, 30 periods": Case("tsa24", "--horizon 30 --rotations 5 --flow 0.1", 0.005),
}
RACE_GAP, RACE_SECONDS = 0.01, 30
QUICK_GAP, QUICK_SECONDS = 0.1, 5


def run(case: Case, seed: int, *extra: str, program: str = "harvestlib", one_core: bool = False) -> dict[str, Any]:
    """One ``harvestlib solve``, or the peer's. Memory is the peak of the sum over its processes."""
    out = WORK / "plan"
    shutil.rmtree(out, ignore_errors=True)
    command = [sys.executable, "-m", program, "solve", *forests.inputs(case.forest, WORK, PUBLIC), *case.rules.split()]
    command += [f"--gap={case.gap}", f"--time-limit={case.seconds}", f"--seed={seed}", f"--out={out}", "--quiet"]
    command += [*extra, *["--cores=1"] * one_core]
    began, peak = time.monotonic(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        if one_core and hasattr(psutil.Process, "cpu_affinity"):
            process.cpu_affinity(process.cpu_affinity()[:1])
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.1)
        said = process.stderr.read()
    wall = round(time.monotonic() - began, 2)
    result = {"seed": seed, "limit": round(case.seconds, 1), "wall": wall, "megabytes": peak // 10**6}
    if process.returncode == 2 and "limit" in said:
        return result | {"status": "refused", "gap": None, "seconds": None, "history": []}
    if process.returncode not in (0, 3) or "error:" in said:
        raise RuntimeError(said)
    summary = json.loads((out / "summary.json").read_text())
    kept = ("status", "gap", "seconds", "building_seconds", "history")
    return result | {name: summary[name] for name in kept if name in summary}


def measure(name: str, seeds: int) -> dict[str, Any]:
    case, runs = (CLASSES | PLANNERS)[name], defaultdict(list)
    for seed in range(seeds):
        runs["ours"].append(ours := run(case, seed))
        if name in CLASSES:
            if not seed:  # it is slow, and mostly stopped short of its goal in any case
                limit = max(case.least, case.cap * ours["seconds"])
                runs["baseline"].append(run(case._replace(seconds=limit), seed, "--published"))
        elif ours["status"] != "infeasible":
            runs["one_core"].append(run(case._replace(gap=QUICK_GAP, seconds=QUICK_SECONDS), seed, one_core=True))
        if name in RACES:
            race = case._replace(gap=RACE_GAP, seconds=RACE_SECONDS)
            runs["race"].append(run(race, seed))
            if not any(earlier["status"] == "refused" for earlier in runs["peer"]):
                runs["peer"].append(run(race, seed, program="benchmarks.peer"))
        last = (f"{kind} {own[-1]['status']} in {own[-1]['seconds'] or 0:.1f} s;" for kind, own in runs.items())
        print(f"{name}, seed {seed}:", *last, flush=True)
    return {"goal_gap": case.gap, "goal_seconds": case.seconds, **runs}


def scaling() -> list[dict[str, float]]:
    """Seconds to read a layer with its adjacency, to read its yields, and to build the first model."""
    rows = []
    for count in (2500, 10000, 20000):
        layer, _, table = forests.inputs(str(count), WORK)
        marks = [time.monotonic()]
        forest = hl.read_forest(layer)
        marks.append(time.monotonic())
        yields = hl.read_yields(table, forest)
        marks.append(time.monotonic())
        Formulation(Task(forest, yields, (hl.CutAll(), hl.EvenFlow(0.1), hl.MaxOpening(50)), hl.MaxNPV(), Settings()))
        marks.append(time.monotonic())
        steps = {name: marks[k + 1] - marks[k] for k, name in enumerate(("layer", "yields", "model"))}
        rows.append({"stands": count, "neighbours": 2 * forest.graph.number_of_edges() / count} | steps)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*CLASSES, *PLANNERS, "scaling"]
    parser.add_argument("--classes", nargs="*", choices=names, default=names)
    parser.add_argument("--seeds", type=int, default=3)
    flags = parser.parse_args()
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {"classes": {}, "scaling": []}
    forests.write_roads(ROADS)
    for name in flags.classes:
        results["machine"] = {
            "cores": os.cpu_count(),
            "system": f"{platform.system()} {platform.machine()}",
            **versions(),
        }
        if name == "scaling":
            results["scaling"] = scaling()
        elif (CLASSES | PLANNERS)[name].forest in forests.PUBLIC and not PUBLIC.is_dir():
            print(f"{name}: skipped, since the public stand layers are not in {PUBLIC}; set PUBLIC_FORESTS")
        else:
            results["classes"][name] = measure(name, flags.seeds)
        write_json(RESULTS, results)
    report.write(results, order=names)


if __name__ == "__main__":
    main()
