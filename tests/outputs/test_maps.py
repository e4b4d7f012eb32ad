from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import matplotlib
import openpyxl
import pytest
from helpers import ROOT, two_plans

import harvestlib as hl

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


@pytest.mark.parametrize(
    ("change", "words"), [({"bound": 1170}, "The gap is 50%"), ({"bound": None}, "No gap"), ({}, "cuts nothing")]
)
def test_a_poor_plan_says_so_wherever_it_is_shown(six, plan, tmp_path, change, words):
    poor = replace(plan, **change or {"harvest": hl.Harvest(*six, {})})
    poor.export(tmp_path)
    shown = [
        repr(poor),
        poor._repr_html_(),
        (tmp_path / "summary.json").read_text(),
        poor.explore().get_root().render(),
    ]
    shown += [figure.get_supxlabel() for figure in (poor.plot_map(), poor.plot_years(), poor.plot_volumes())]
    shown += [str(list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values))]
    shown += [gpd.read_file(tmp_path / "plan.gpkg")["note"][0]]
    assert all(words in text for text in shown) and not plan.advice


def test_figures(six, plan):
    assert "Made-up example" in plan.plot_map().get_supxlabel()
    assert [axes.get_title()[:6] for axes in plan.plot_years().axes] == ["Year 1", "Year 2", "Year 3"]
    assert [1000 * bar.get_height() for bar in plan.plot_volumes().axes[0].patches] == plan.by_year()[
        "volume_m3"
    ].tolist()
    bare = hl.Problem(hl.Forest(six[0].areas, six[0].pairs), six[1]).load(ROOT / "tests" / "saved" / "version1")
    assert "drawn as a graph" in bare.plot_map().get_supxlabel()


def test_a_title_with_two_currency_signs_is_text():
    figure = two_plans()[0].plot_volumes(title="R$ 50, flow 10%, R$ 20")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig("volumes.svg")
    assert "R$ 50, flow 10%, R$ 20" in Path("volumes.svg").read_text(encoding="utf-8")


def test_a_period_of_two_years_is_not_called_a_year(six, plan):
    forest, yields = six
    yields = replace(yields, period=2, base_year=2030)
    slow = replace(plan, problem=hl.Problem(forest, yields), harvest=hl.Harvest(forest, yields, plan.harvest.chosen))
    assert slow.plot_volumes().axes[0].get_xlabel() == "Period of 2 years (1 begins in 2030)"
    assert slow.plot_map().axes[-1].get_ylabel() == "Period of cut"
    assert slow.plot_years().axes[0].get_title().startswith("Period 1") and "3 periods of 2 years" in repr(yields)
