import hashlib
from dataclasses import fields, replace

import pytest

import harvestlib as hl
from harvestbook import assignments
from harvestbook.assignments.stream import Reach


def digest(task):
    """Of all that a student is given, but for the polygons, which only the map uses."""
    forest = task.forest
    cuts = [(row.stand, row.year, round(row.volume_m3), round(row.npv)) for row in task.yields.table().itertuples()]
    own = [getattr(task, field.name) for field in fields(task)[3:]]
    content = dict(forest.areas), forest.pairs, forest.attributes["age"], cuts, own
    return hashlib.sha256(repr(content).encode()).hexdigest()[:12]


def test_a_forest_never_changes():
    """If this fails, schedules that students have already made would be marked on another forest."""
    assert [digest(assignments.draw(number, "s042")) for number in (1, 2, 3)] == [
        "adcbe563f852",
        "6e44dc27b541",
        "a009a781cab5",
    ]
    assert digest(assignments.draw(1, "s042", "outono")) == "ec34bad3f5dc"


def test_case_and_spaces_do_not_count_but_the_id_and_the_course_do():
    def drawn(*words):
        return digest(assignments.draw(1, *words))

    assert drawn(" S 042", "Oak ") == drawn("s042", "oak")
    assert drawn(42, None) == drawn("42")
    assert len({drawn("s042"), drawn("s043"), drawn("s042", "oak"), drawn("s04", "2oak")}) == 4


@pytest.mark.parametrize("student", ["", None, "../s1", "=1+1", "-1", "joão", "a:b", "s" * 65])
def test_an_id_must_suit_a_file_name(student):
    with pytest.raises(hl.InputError, match="no student's id"):
        assignments.draw(1, student)


def test_a_stretch_may_be_exactly_at_the_limit_and_stays_exposed_for_the_green_up():
    task = assignments.draw(1, "s042")
    reaches = tuple(Reach(number, f"n{number}", f"s{number}", 300) for number in (1, 2, 3, 4))
    task = replace(task, reaches=reaches, limit_m=600, green_up=3)
    assert list(task.breaches({"n1": 1, "s1": 2, "s2": 1, "n4": 1, "n3": 4})) == []
    assert list(task.breaches({"n1": 2, "s2": 3, "n3": 4})) == [
        "year 4: stands n1, s2, n3 expose 900 m of the stream in one stretch (reaches 1 to 3), which is 300 m over "
        "the limit of 600 m"
    ]


def test_a_corridor_may_move_to_stands_that_have_grown_or_grown_back():
    pairs = [("W", "A"), ("A", "E"), ("W", "B"), ("B", "E")]
    forest = hl.Forest(dict.fromkeys("WABE", 1), pairs, {"age": {"W": 9, "A": 9, "B": 3, "E": 9}})
    yields = hl.Yields.from_rows([("A", 1, 1, 1)], horizon=8)
    task = replace(assignments.draw(2, "s042"), forest=forest, yields=yields, west=("W",), east=("E",), cover_age=5)
    assert list(task.breaches({"A": 3, "B": 8})) == []
    assert list(task.breaches({"A": 2})) == [
        "year 2 has no corridor: the way from the west ends at stands A (age 0), B (age 4), and cover begins at age 5"
    ]
    assert [fault[:6] for fault in task.breaches({"A": 3, "B": 7})] == ["year 7"]
    assert [fault[:6] for fault in task.breaches({"E": 8})] == ["year 8"]


def test_a_future_fails_once_however_many_of_its_years_are_lean():
    schedule = {str(year): year for year in range(1, 7)}
    plenty = dict.fromkeys(schedule.items(), 100) | {("1", 1): 0}
    volumes = {1: plenty, 2: plenty | {("2", 2): 70, ("3", 3): 90}, 3: plenty | {("6", 6): 99}}
    task = replace(assignments.draw(3, "s042"), volumes=volumes, years=range(2, 7), demand_m3=100, may_fail=2)
    assert list(task.breaches(schedule)) == []
    (fault,) = replace(task, may_fail=1).breaches(schedule)
    assert fault.endswith("future 2 is 30 m3 short in year 2, future 3 is 1 m3 short in year 6")


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("student", ["a", "b", "c", "d"])
def test_cutting_nothing_is_valid_and_the_cuts_that_nothing_else_deters_are_not(number, student):
    task = assignments.draw(number, student)
    options = task.yields.options
    ready = {stand for stand in options if options[stand][0].years == (1,)}
    best_now = {stand for stand in ready if all(options[stand][0].npv > other.npv for other in options[stand][1:])}
    certain = {stand: 1 for stand in best_now if not ready & set(task.forest.neighbours[stand])}
    assert task.check({}) == []
    assert task.problem.check(certain) == [] != task.check(certain)


def test_the_hand_in_has_its_name_and_every_stand(tmp_path, capsys):
    task = assignments.draw(1, "S 042")
    stand = next(stand for stand, age in task.forest.attributes["age"].items() if age > 10)
    path = task.hand_in({stand: 2.0}, tmp_path / "new")
    rows = path.read_text().splitlines()
    assert (path.name, rows[0], len(rows)) == ("1_s042.csv", "stand,year", 1 + len(task.forest.areas))
    assert [row for row in rows[1:] if not row.endswith(",")] == [f"{stand},2"]
    assert "It is valid" in capsys.readouterr().out
    for wrong in ({stand: 2.5}, {stand: 0}, {stand: [1, 2]}, {(stand, 2): 1}):
        with pytest.raises(hl.InputError, match=stand):
            task.hand_in(wrong, tmp_path)
