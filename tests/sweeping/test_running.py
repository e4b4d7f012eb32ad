import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

import harvestlib as hl


def sweep_of_openings(six, executor):
    plans = hl.sweep({limit: hl.Problem(*six, [hl.MaxOpening(limit)]) for limit in (30, 80)}, executor=executor, gap=0)
    return {limit: plan.npv for limit, plan in plans.items()}


def test_a_sweep_on_threads_and_on_processes(six):
    assert sweep_of_openings(six, None) == {30: 780, 80: 800}
    with ProcessPoolExecutor(1, get_context("spawn")) as processes:
        assert sweep_of_openings(six, processes) == {30: 780, 80: 800}


def test_a_scripts_own_rule_goes_to_a_pool_of_fresh_processes(tmp_path):
    (tmp_path / "mine.py").write_text(
        """
import concurrent.futures, multiprocessing, harvestlib as hl
class SpareA(hl.Rule):
    def add_rows(self, model):
        model.add_row([(1, model.x("A", year)) for year in model.years], "<=", 0)
    def violations(self, harvest):
        return ["A"] * ("A" in harvest.chosen)
if __name__ == "__main__":
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(hl.sweep({0: hl.Problem(*hl.datasets.six_stands(), [SpareA()])}, executor=pool)[0].npv)
"""
    )
    assert subprocess.check_output([sys.executable, tmp_path / "mine.py"], text=True).strip() == "700.0"


def test_a_sweep_on_dask(six):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster) as client:
        assert sweep_of_openings(six, client.get_executor()) == {30: 780, 80: 800}
