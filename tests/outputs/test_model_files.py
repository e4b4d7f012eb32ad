import os
import subprocess
import sys

import mip
import pytest
from exhaustive import best_by_enumeration
from helpers import posix_only

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@posix_only
def test_a_full_disk_leaves_the_old_model_whole():
    problem = hl.Problem(*hl.datasets.bituruna())
    problem.write_model("m.mps")
    whole = os.path.getsize("m.mps")
    code = "import harvestlib as hl; hl.Problem(*hl.datasets.bituruna()).write_model('m.mps')"
    subprocess.run(["bash", "-c", f'ulimit -f 4; {sys.executable} -B -c "{code}"'], capture_output=True)
    assert os.path.getsize("m.mps") == whole


@pytest.mark.parametrize("solver", ["HIGHS", "CBC"])
@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_the_model_file_has_the_same_optimum(six, tmp_path, name, solver):
    problem = hl.Problem(*six, [hl.VolumeBounds(most=2500), hl.MaxOpening(30), hl.Reserve(10)])
    problem.write_model(tmp_path / name)
    model = mip.Model(solver_name=solver)
    model.verbose = 0
    model.read(str(tmp_path / name))
    model.optimize()
    assert model.objective_value == pytest.approx(best_by_enumeration(problem))
