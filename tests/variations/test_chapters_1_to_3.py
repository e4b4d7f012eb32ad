"""Chapters 1 and 3 are about Bituruna alone, and chapter 2 about its own plantation, so none takes another forest."""

import math
import re
from functools import cache

import papermill
import pytest
from variations.auditing import run


@pytest.mark.parametrize(
    ("label", "parameters", "verdict"),
    [
        ("mild", {"flow": 0.125, "max_opening": 70}, "worse"),
        ("no-plan", {"max_opening": 5}, "no plan"),
        ("loose", {"flow": 1, "max_opening": 1000}, "too close to tell"),
    ],
)
def test_chapter_1(label, parameters, verdict):
    prose, rows = run("01_the_problem", label, parameters, "oracles_1", twice=label == "mild")
    assert len(rows) == 3 and rows["verdict"][0] == verdict
    assert ("1_years.png" in prose) == (verdict != "no plan")
    assert "Mending one fault" not in prose


def best_npv(margin=40, rate=0.08, min_age=5, horizon=20, **_):
    """With no flow rule, by dynamic programming over each hectare's age."""

    def income(age):
        return margin * 600 * (1 - math.exp(-0.2 * age)) ** 2.7 - 2000

    land = max(income(age) / ((1 + rate) ** age - 1) for age in range(min_age, 31))

    @cache
    def worth(year, age):
        if year > horizon:
            return max((income(age + wait) + land) / (1 + rate) ** wait for wait in range(max(min_age - age, 0), 31))
        kept = worth(year + 1, age + 1) / (1 + rate)
        return max(kept, income(age) + worth(year + 1, 1) / (1 + rate)) if age >= min_age else kept

    return sum(area * worth(1, age) for age, area in {1: 60, 2: 40, 4: 350, 5: 100, 8: 150, 11: 300}.items())


@pytest.mark.parametrize(
    ("label", "parameters", "cuts"),
    [
        ("mild", {"flow": 0.125, "rate": 0.06}, True),
        ("too-young", {"min_age": 14, "horizon": 30}, False),
        ("thin-margin", {"margin": 4.5, "rate": 0.2, "horizon": 8, "flow": 0.9}, True),
    ],
)
def test_chapter_2(label, parameters, cuts):
    prose, _ = run("02_before_the_map", label, parameters, twice=label == "mild")
    free, even = re.findall(r"^\| (No flow rule|Flow [\d.]+%) \| ([^|]+) \|", prose, re.MULTILINE)
    assert float(free[1].replace(",", "")) == pytest.approx(best_npv(**parameters), abs=1)
    assert even[0] == f"Flow {100 * parameters.get('flow', 0.1):g}%"
    assert (even[1] != "cuts nothing") == cuts
    assert "is cheap" not in prose


def test_chapter_2_says_what_to_change():
    with pytest.raises(papermill.PapermillExecutionError, match="set rate above 0"):
        run("02_before_the_map", "no-interest", {"rate": 0})


@pytest.mark.parametrize(
    ("label", "parameters", "verdicts"),
    [
        ("mild", {"gap": 0.005, "stored": False}, {"worse"}),
        ("no-time", {"time_limit": 0.001, "stored": False}, {"out of time", "worse", "too close to tell"}),
        ("smooth", {"yields": "smooth", "profile": "quick"}, {"worse", "too close to tell"}),
    ],
)
def test_chapter_3(label, parameters, verdicts):
    prose, rows = run("03_forest", label, parameters, twice=label == "mild")
    assert rows["verdict"].item() in verdicts
    assert "no discovery" not in prose
