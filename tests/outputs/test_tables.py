import re

import openpyxl

import harvestlib as hl


def test_the_workbooks_summary_has_no_python(six, tmp_path):
    plan = hl.Problem(*six, [hl.CutAll(), hl.MaxOpening(40, years=[1, 2]), hl.Lock("A", 1)]).solve()
    rows = list(openpyxl.load_workbook(plan.export(tmp_path) / "plan.xlsx")["summary"].values)
    assert {("rules", "Max opening: hectares 40; years 1-2"), ("npv", plan.npv), ("settings: seed", 0)} <= set(rows)
    assert not re.search(r"[(){}\[\]']|None|True|False", " ".join(str(value or "") for _, value in rows))
